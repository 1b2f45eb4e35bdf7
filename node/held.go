package node

import (
	"reflect"
	"sync"

	"meshemu/protocols"
)

// held lists the packets that the node still has. No protocol is asked, since one that loses packets
// would not know: they are found by their bytes, wherever in its memory it keeps them.
func (h *Host) held() []PacketID {
	s := search{seen: map[reference]bool{}}
	if h.protocol != nil {
		s.visit(reflect.ValueOf(h.protocol))
	}
	for i := range h.drivers {
		d := &h.drivers[i]
		if h.clock.Now()-d.startedAt < longestSending {
			s.scan(d.sending)
		}
		for _, frame := range d.backlog.held[d.backlog.head:] {
			if !frame.done {
				s.scan(frame.payload)
			}
		}
	}
	return s.found
}

type search struct {
	seen  map[reference]bool
	found []PacketID
}

type reference struct {
	address uintptr
	length  int
	kind    reflect.Type
}

func (s *search) scan(b []byte) {
	var id PacketID
	for found, rest := id.Find(b); found != nil; found, rest = id.Find(rest) {
		s.found = append(s.found, id)
	}
}

func (s *search) first(v reflect.Value, length int) bool {
	id := reference{v.Pointer(), length, v.Type()}
	known := s.seen[id]
	s.seen[id] = true
	return !known
}

func (s *search) visit(v reflect.Value) {
	if !v.IsValid() || !leadsToBytes(v.Type()) {
		return
	}
	switch v.Kind() {
	case reflect.Interface:
		s.visit(v.Elem())
	case reflect.Pointer:
		if !v.IsNil() && s.first(v, 0) {
			s.visit(v.Elem())
		}
	case reflect.Struct:
		for i := range v.NumField() {
			s.visit(v.Field(i))
		}
	case reflect.Map:
		if s.first(v, 0) {
			for key, value := range v.Seq2() {
				s.visit(key)
				s.visit(value)
			}
		}
	case reflect.Slice, reflect.Array:
		s.visitList(v)
	}
}

func (s *search) visitList(v reflect.Value) {
	switch {
	case v.Len() == 0:
	case v.Type().Elem().Kind() == reflect.Uint8:
		if v.Kind() == reflect.Slice || v.CanAddr() {
			s.scan(v.Bytes())
		}
	case v.Kind() == reflect.Array || s.first(v, v.Len()):
		for i := range v.Len() {
			s.visit(v.Index(i))
		}
	}
}

var byteBearing sync.Map

// leadsToBytes spares the search most of a protocol's state, and keeps it out of the host.
func leadsToBytes(t reflect.Type) bool {
	leads, known := byteBearing.Load(t)
	if !known {
		leads = reachesBytes(t, map[reflect.Type]bool{reflect.TypeFor[services](): true, reflect.TypeFor[protocols.Timer](): true})
		byteBearing.Store(t, leads)
	}
	return leads.(bool)
}

func reachesBytes(t reflect.Type, barred map[reflect.Type]bool) bool {
	if barred[t] {
		return false
	}
	barred[t] = true
	switch t.Kind() {
	case reflect.Interface:
		return true
	case reflect.Slice, reflect.Array:
		return t.Elem().Kind() == reflect.Uint8 || reachesBytes(t.Elem(), barred)
	case reflect.Pointer:
		return reachesBytes(t.Elem(), barred)
	case reflect.Map:
		return reachesBytes(t.Key(), barred) || reachesBytes(t.Elem(), barred)
	case reflect.Struct:
		for field := range t.Fields() {
			if reachesBytes(field.Type, barred) {
				return true
			}
		}
	}
	return false
}
