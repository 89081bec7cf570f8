package convert

import (
	"maps"
	"reflect"
	"slices"

	"github.com/manetbed/manetbed/topologies"
)

// withoutDefaults leaves out the shared keys that make no difference, and keeps those that are most
// often edited. Otherwise a change of protocol or duration would trip over the old one's defaults.
func withoutDefaults(s topologies.Scenario, resolve resolver) (topologies.Scenario, error) {
	whole, err := resolve(&s)
	if err != nil {
		return s, err
	}
	short := s
	// Keys are tried on two nodes, since a scenario may be slow to resolve.
	probe := topologies.Scenario{
		Capture: s.Capture, Radiotap: s.Radiotap, ARP: s.ARP, IPv6: s.IPv6, Area: s.Area, Private: s.Private,
		Radio: s.Radio, Routing: s.Routing, Nodes: []topologies.Node{{Name: "a"}, {Name: "b"}},
	}
	if !whole.Geometric {
		probe.Links = []topologies.Link{{From: "a", To: "b"}}
	}
	if trim(&probe, resolve) {
		short.Capture, short.ARP, short.IPv6, short.Radio, short.Routing = probe.Capture, probe.ARP, probe.IPv6, probe.Radio, probe.Routing
	}
	if reflect.DeepEqual(short.Mobility, topologies.Mobility{Model: "static"}) {
		short.Mobility = topologies.Mobility{}
	}
	short.Flows = slices.Clone(s.Flows)
	for i, flow := range short.Flows {
		if flow.Stop != nil && *flow.Stop == s.Duration {
			short.Flows[i].Stop = nil
		}
	}
	if same, err := resolve(&short); err == nil && reflect.DeepEqual(same, whole) {
		return short, nil
	}
	return s, nil
}

// trim removes each key without which a scenario has the same plan. It reports whether there is a plan.
func trim(s *topologies.Scenario, resolve resolver) bool {
	whole, err := resolve(s)
	if err != nil {
		return false
	}
	try := func(remove func()) {
		before := *s
		remove()
		if same, err := resolve(s); err != nil || !reflect.DeepEqual(same, whole) {
			*s = before
		}
	}
	try(func() { s.Capture = "" })
	try(func() { s.ARP = nil })
	try(func() { s.IPv6 = nil })
	for _, field := range reflect.VisibleFields(reflect.TypeFor[topologies.Radio]()) {
		if !field.Anonymous && field.Name != "Range" {
			try(reflect.ValueOf(&s.Radio).Elem().FieldByIndex(field.Index).SetZero)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(s.Routing.Options)) {
		try(func() {
			s.Routing.Options = maps.Clone(s.Routing.Options)
			delete(s.Routing.Options, key)
		})
	}
	return true
}
