package scenario

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"meshemu/harness/internal/bind"
	"meshemu/harness/internal/document"
	"meshemu/protocols"
)

// Registry lists the protocols that scenarios may name.
type Registry []protocols.Definition

// NewRegistry checks that each protocol can be named in a scenario, and has settings that one can fill.
func NewRegistry(definitions []protocols.Definition) (Registry, error) {
	taken := bind.Keys(&Protocol{})
	for _, d := range definitions {
		if d.Name == "" || strings.Trim(d.Name, "abcdefghijklmnopqrstuvwxyz0123456789-_") != "" || d.Name[0] < 'a' {
			return nil, fmt.Errorf("the protocol name %q must be a small letter and then such letters, digits, - or _", d.Name)
		}
		if slices.Contains(taken, d.Name) {
			return nil, fmt.Errorf("the protocol name %q is taken", d.Name)
		}
		taken = append(taken, d.Name)
		var settings reflect.Value
		if d.Defaults != nil {
			settings = reflect.ValueOf(d.Defaults())
		}
		if settings.Kind() != reflect.Pointer || settings.Elem().Kind() != reflect.Struct {
			return nil, fmt.Errorf("the Defaults of protocol %s must return a pointer to a struct", d.Name)
		}
	}
	return definitions, nil
}

// Find returns the protocol of that name.
func (r Registry) Find(name string) (protocols.Definition, bool) {
	i := slices.IndexFunc(r, func(d protocols.Definition) bool { return d.Name == name })
	if i < 0 {
		return protocols.Definition{}, false
	}
	return r[i], true
}

// names lists the protocols' names.
func (r Registry) names() []string {
	var names []string
	for _, d := range r {
		names = append(names, d.Name)
	}
	return names
}

// field lists the protocols that "unicast" or "multicast" stands for in a sweep: those of that kind
// which find their own routes and run on any clock. It returns nil for any other value.
func (r Registry) field(value document.Value) document.List {
	word, _ := value.(string)
	kind, known := map[string]protocols.Traffic{"unicast": protocols.Unicast, "multicast": protocols.Multicast}[word]
	var names document.List
	for _, d := range r {
		if known && d.Serves(kind) && !d.FixedRoutes && !runsPrograms(d.Defaults()) {
			names = append(names, d.Name)
		}
	}
	return names
}
