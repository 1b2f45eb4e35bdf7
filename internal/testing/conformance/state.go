package conformance

import (
	"reflect"
	"testing"

	"meshemu/protocols"
)

// boundsItsState compares what the protocols hold after a run and after one four times as long.
func boundsItsState(t *testing.T, s subject) {
	const (
		// Small packets make the run quick, and a leak for each one large beside the buffers.
		flows = `flow=[{from="s", to="d", rate="60pps", size=40}, {from="d", to="s", rate="30pps", size=40}]`
		// slack allows for buffers that happen to be full when the run ends.
		slack = 64 << 10
	)
	held := func(duration string) int {
		o := s.run(t, nil, flows, "drain=0s", "duration="+duration)
		o.wantDelivery(t, s.leastDelivery())
		return o.held()
	}
	if short, long := held("70s"), held("280s"); long > short*3/2+slack {
		t.Errorf("the nodes hold %d bytes after 70 s, and %d after 280 s", short, long)
	}
}

// held returns the memory that the protocols hold.
func (o outcome) held() (bytes int) {
	w := weigher{seen: map[identity]bool{}}
	for _, host := range o.nodes.Hosts {
		bytes += w.weigh(reflect.ValueOf(host.Protocol()))
	}
	return bytes
}

// weigher adds up the memory that a value reaches. It cannot see what a closure holds.
type weigher struct{ seen map[identity]bool }

type identity struct {
	address uintptr
	kind    reflect.Type
}

// The host and its timers lead to the node's measurements, which are not the protocol's.
var outside = []reflect.Type{reflect.TypeFor[protocols.Host](), reflect.TypeFor[protocols.Timer]()}

func (w weigher) first(v reflect.Value) bool {
	id := identity{v.Pointer(), v.Type()}
	known := w.seen[id]
	w.seen[id] = true
	return !known && !v.IsNil()
}

// weigh leaves out the value's own size, which whatever holds it has counted.
func (w weigher) weigh(v reflect.Value) (bytes int) {
	if v.Type().Implements(outside[0]) && v.Kind() == reflect.Interface || v.Type() == outside[1] {
		return 0
	}
	whole := func(v reflect.Value) int { return int(v.Type().Size()) + w.weigh(v) }
	switch v.Kind() {
	case reflect.String:
		return v.Len()
	case reflect.Interface:
		if !v.IsNil() {
			return whole(v.Elem())
		}
	case reflect.Pointer:
		if w.first(v) {
			return whole(v.Elem())
		}
	case reflect.Struct:
		for i := range v.NumField() {
			bytes += w.weigh(v.Field(i))
		}
	case reflect.Map:
		if w.first(v) {
			for key, value := range v.Seq2() {
				bytes += whole(key) + whole(value)
			}
		}
	case reflect.Slice:
		if !w.first(v) {
			return 0
		}
		bytes = v.Cap() * int(v.Type().Elem().Size())
		fallthrough
	case reflect.Array:
		for i := 0; i < v.Len() && v.Type().Elem().Kind() > reflect.Complex128; i++ {
			bytes += w.weigh(v.Index(i))
		}
	}
	return bytes
}
