package scenario

import (
	"fmt"
	"reflect"
	"regexp"
	"slices"

	"meshemu/internal/scenario/bind"
	"meshemu/protocols"
)

// Registry lists the protocols that scenarios may name.
type Registry []protocols.Definition

var protocolName = regexp.MustCompile(`^[a-z][a-z0-9_-]*$`)

// NewRegistry checks that each protocol can be named in a scenario, and has settings that one can fill.
func NewRegistry(definitions []protocols.Definition) (Registry, error) {
	taken := bind.Keys(&Protocol{})
	for _, d := range definitions {
		if !protocolName.MatchString(d.Name) {
			return nil, fmt.Errorf("the protocol name %q must be made of small letters, digits, - and _", d.Name)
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

// Names lists the protocols' names.
func (r Registry) Names() []string {
	var names []string
	for _, d := range r {
		names = append(names, d.Name)
	}
	return names
}
