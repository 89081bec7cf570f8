package hunt

import (
	"maps"
	"reflect"
	"slices"

	"github.com/manetbed/manetbed/internal/explicit"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

// unsetEach gives an edit for each key that is set in some structs of one type, which removes it
// from all of them. The keys that are named stay.
func unsetEach[T any](s *specimen, structs func(*specimen) []*T, keep ...string) (edits []edit) {
	for _, field := range reflect.VisibleFields(reflect.TypeFor[T]()) {
		of := func(v *T) reflect.Value { return reflect.ValueOf(v).Elem().FieldByIndex(field.Index) }
		if field.Type.Kind() == reflect.Struct || slices.Contains(keep, field.Name) ||
			!slices.ContainsFunc(structs(s), func(v *T) bool { return !of(v).IsZero() }) {
			continue
		}
		edits = append(edits, func(s *specimen) {
			for _, v := range structs(s) {
				of(v).SetZero()
			}
		})
	}
	return edits
}

func each[S, T any](list []S, part func(*S) *T) []*T {
	all := make([]*T, len(list))
	for i := range list {
		all[i] = part(&list[i])
	}
	return all
}

func itself[T any](v *T) *T { return v }

func links(s *specimen) []*topologies.Link { return each(s.links, itself) }

func sharedRadio(s *specimen) []*topologies.Radio { return []*topologies.Radio{&s.shared.Radio} }

func nodeRadios(s *specimen) []*topologies.Radio {
	return each(s.nodes, func(n *node) *topologies.Radio { return &n.Radio })
}

func routings(s *specimen) []*topologies.Routing {
	return append(each(s.nodes, func(n *node) *topologies.Routing { return &n.Routing }), &s.shared.Routing)
}

// plainer gives edits that each leave out a key of the surroundings. How the nodes route is what is
// under test, so those keys stay, and with them the folders that a daemon may need.
func plainer(s *specimen) []edit {
	const fewEnough = 16 // to try each by itself
	flows := func(s *specimen) []*topologies.Flow { return each(s.flows, itself) }
	edits := slices.Concat(
		[]edit{func(s *specimen) { s.shared.Radio = topologies.Radio{} }, func(s *specimen) { s.shared.Radio.Channel = topologies.Channel{} }},
		unsetEach(s, sharedRadio), unsetEach(s, nodeRadios),
		unsetEach(s, func(s *specimen) []*topologies.Scenario { return []*topologies.Scenario{&s.shared} }, "Private", "Programs", "Capture"),
		unsetEach(s, flows, "From", "To", "Start"), unsetEach(s, links, "From", "To", "OneWay"),
		[]edit{func(s *specimen) {
			for _, flow := range flows(s) {
				flow.OnTime, flow.OffTime = nil, nil
			}
		}},
	)
	if e := s.expect; e != nil && e.Key != plan.Reaches && e.Window != nil && e.Window.Until >= s.duration {
		edits = append(edits, func(s *specimen) {
			s.expect = new(*e)
			s.expect.Window = &plan.Window{From: e.Window.From, Until: plan.Forever}
		})
	}
	if len(s.nodes) > fewEnough {
		return edits
	}
	for i := range s.nodes {
		edits = append(edits, unsetEach(s, func(s *specimen) []*topologies.Radio { return nodeRadios(s)[i : i+1] })...)
	}
	for _, link := range explicit.PairUp(s.links) {
		if link.OneWay { // make the way back alike
			edits = append(edits, func(s *specimen) {
				link := link
				link.From, link.To = link.To, link.From
				s.links = slices.Insert(s.links, 0, link)
			})
		}
	}
	for _, pair := range s.linkedPairs() {
		edits = append(edits, unsetEach(s, func(s *specimen) []*topologies.Link {
			return slices.DeleteFunc(links(s), func(l *topologies.Link) bool { return ends{l.From, l.To}.unordered() != pair })
		}, "From", "To", "OneWay")...)
	}
	return edits
}

func (s *specimen) linkedPairs() (pairs []ends) {
	seen := map[ends]bool{}
	for _, link := range s.links {
		if pair := (ends{link.From, link.To}).unordered(); flip(seen, pair, true) {
			pairs = append(pairs, pair)
		}
	}
	return pairs
}

// withoutDefaults leaves out the keys that make no difference to the plan.
func (h *hunter) withoutDefaults(s *specimen) (*specimen, error) {
	whole, err := h.resolve(s.scenario())
	if err != nil {
		return nil, err
	}
	edits := slices.Concat(unsetEach(s, sharedRadio), unsetEach(s, func(s *specimen) []*topologies.Scenario { return []*topologies.Scenario{&s.shared} }))
	edits = append(edits, unsetEach(s, links, "From", "To", "OneWay")...)
	for _, level := range []func(*specimen) []*topologies.Routing{
		func(s *specimen) []*topologies.Routing { return routings(s)[len(s.nodes):] },
		func(s *specimen) []*topologies.Routing { return routings(s)[:len(s.nodes)] },
	} {
		keys := map[string]any{}
		for _, routing := range level(s) {
			maps.Copy(keys, routing.Options)
		}
		for _, key := range sortedKeys(keys) {
			edits = append(edits, func(s *specimen) {
				for _, routing := range level(s) {
					routing.Options = maps.Clone(routing.Options)
					if delete(routing.Options, key); len(routing.Options) == 0 {
						routing.Options = nil
					}
				}
			})
		}
		edits = append(edits, unsetEach(s, level, "Options")...)
	}
	for _, change := range edits {
		shorter := s.with(change)
		if same, err := h.resolve(shorter.scenario()); err == nil && reflect.DeepEqual(same.Plan(), whole.Plan()) {
			s = shorter
		}
	}
	return s, nil
}
