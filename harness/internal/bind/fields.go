// Package bind fills structs from a document, strictly, and writes them back. The struct tags that it
// follows are described on protocols.Settings. It also knows `required:"true"`, pointers for keys
// that may be absent, units.Span and traffic.Load.
package bind

import (
	"reflect"
	"strings"
	"sync"
	"time"

	"meshemu/internal/units"
	"meshemu/node/traffic"
	"meshemu/protocols"
)

// field is one key of a struct.
type field struct {
	key   string
	index []int
	tag   reflect.StructTag
}

var fieldCache sync.Map

// fieldsOf lists a struct's keys, with those of embedded structs among them.
func fieldsOf(t reflect.Type) []field {
	if cached, ok := fieldCache.Load(t); ok {
		return cached.([]field)
	}
	var fields []field
	for _, f := range reflect.VisibleFields(t) {
		key, _, _ := strings.Cut(f.Tag.Get("toml"), ",")
		if key == "" && f.IsExported() && !f.Anonymous && len(f.Index) == 1 {
			key = strings.ToLower(f.Name)
		}
		if key != "" && key != "-" && f.IsExported() {
			fields = append(fields, field{key, f.Index, f.Tag})
		}
	}
	fieldCache.Store(t, fields)
	return fields
}

// Keys lists the keys of the struct that target points to.
func Keys(target any) []string { return keysOf(reflect.TypeOf(target).Elem()) }

func keysOf(t reflect.Type) []string {
	var keys []string
	for _, f := range fieldsOf(t) {
		keys = append(keys, f.key)
	}
	return keys
}

func join(path, key string) string {
	if path == "" {
		return key
	}
	return path + "." + key
}

var (
	durationType = reflect.TypeFor[time.Duration]()
	rateType     = reflect.TypeFor[protocols.Rate]()
	spanType     = reflect.TypeFor[units.Span]()
	loadType     = reflect.TypeFor[traffic.Load]()
	labelsType   = reflect.TypeFor[map[string]string]()
	nodeNameType = reflect.TypeFor[protocols.NodeName]()
)

// NodeNames calls visit for each protocols.NodeName in a struct, with the path of its key.
func NodeNames(target any, path string, visit func(path string, name protocols.NodeName)) {
	nodeNames(reflect.ValueOf(target), path, visit)
}

func nodeNames(v reflect.Value, path string, visit func(string, protocols.NodeName)) {
	switch v = reflect.Indirect(v); {
	case !v.IsValid():
	case v.Type() == nodeNameType:
		visit(path, protocols.NodeName(v.String()))
	case v.Kind() == reflect.Slice:
		for i := range v.Len() {
			nodeNames(v.Index(i), path, visit)
		}
	case v.Kind() == reflect.Struct:
		for _, f := range fieldsOf(v.Type()) {
			nodeNames(v.FieldByIndex(f.index), join(path, f.key), visit)
		}
	}
}
