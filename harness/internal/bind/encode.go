package bind

import (
	"maps"
	"reflect"
	"slices"
	"time"

	"meshemu/harness/internal/document"
	"meshemu/internal/units"
	"meshemu/node/traffic"
	"meshemu/protocols"
)

// Encode returns a table that decodes to the struct that source points to. It leaves out nil pointers,
// nil lists, and zeros that stand for "not set" because the key's bounds would refuse them.
func Encode(source any) *document.Table { return encodeTable(reflect.ValueOf(source).Elem()) }

func encodeTable(v reflect.Value) *document.Table {
	t := &document.Table{}
	for _, f := range fieldsOf(v.Type()) {
		inner := v.FieldByIndex(f.index)
		value := encodeValue(inner)
		if value == nil {
			continue
		}
		_, isTable := value.(*document.Table)
		if !isTable && inner.IsZero() && decodeScalar(document.Entry{Value: value}, reflect.New(inner.Type()).Elem(), f.tag) != nil {
			continue
		}
		t.Entries = append(t.Entries, document.Entry{Key: f.key, Value: value})
	}
	return t
}

func encodeValue(v reflect.Value) document.Value {
	switch v.Type() {
	case labelsType:
		if v.IsNil() {
			return nil
		}
		labels, table := v.Interface().(map[string]string), &document.Table{}
		for _, key := range slices.Sorted(maps.Keys(labels)) {
			table.Put(document.Entry{Key: key, Value: labels[key]})
		}
		return table
	case durationType:
		return units.FormatDuration(time.Duration(v.Int()))
	case rateType:
		return protocols.Rate(v.Int()).String()
	case loadType:
		return v.Interface().(traffic.Load).String()
	}
	if v.Type().ConvertibleTo(spanType) {
		span := v.Convert(spanType).Interface().(units.Span)
		if span.Low == span.High {
			return span.Low
		}
		return document.List{span.Low, span.High}
	}
	switch {
	case (v.Kind() == reflect.Pointer || v.Kind() == reflect.Slice) && v.IsNil():
		return nil
	case v.Kind() == reflect.Pointer:
		return encodeValue(v.Elem())
	case v.Kind() == reflect.Slice:
		list := document.List{}
		for i := range v.Len() {
			list = append(list, encodeValue(v.Index(i)))
		}
		return list
	case v.Kind() == reflect.Struct:
		return encodeTable(v)
	case v.Kind() == reflect.String:
		return v.String()
	case v.Kind() == reflect.Bool:
		return v.Bool()
	case v.CanInt():
		return v.Int()
	case v.CanUint():
		return int64(v.Uint())
	case v.CanFloat():
		return v.Float()
	}
	return nil
}
