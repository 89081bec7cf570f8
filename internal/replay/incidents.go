package replay

import (
	"cmp"
	"math"
	"net/netip"
	"slices"

	"github.com/manetbed/manetbed/analysis"
)

// Incident points to a failure, a cut or a loop in the summary.
type Incident struct {
	Kind  string `json:"kind"`
	Flow  int    `json:"flow,omitempty"` // of a cut
	Index int    `json:"index,omitempty"`

	packets int64
	seconds float64
}

// The kinds of incident.
const (
	Failure = "failure"
	Cut     = "cut"
	Loop    = "loop"
)

// Incidents lists the failures, and then the cuts and loops: by the packets that each took, and then by length.
func Incidents(s *analysis.Summary) []Incident {
	all := []Incident{}
	for i := range s.Failures {
		all = append(all, Incident{Kind: Failure, Index: i, packets: math.MaxInt64})
	}
	for flow, f := range s.Flows {
		for i, cut := range f.Cuts {
			incident := Incident{Kind: Cut, Flow: flow, Index: i, seconds: cut.Seconds}
			for _, packets := range cut.Packets {
				incident.packets += packets
			}
			all = append(all, incident)
		}
	}
	for i, loop := range s.Loops {
		all = append(all, Incident{Kind: Loop, Index: i, packets: *cmp.Or(loop.Packets, new(int64)), seconds: loop.End - loop.Start})
	}
	slices.SortStableFunc(all, func(a, b Incident) int {
		return cmp.Or(cmp.Compare(b.packets, a.packets), cmp.Compare(b.seconds, a.seconds))
	})
	return all
}

// detailedIncidents is how many of the worst cuts, and of the worst loops, keep their surroundings unthinned.
const detailedIncidents = 100

// focus holds the spans around the incidents, by what took part in them.
type focus struct {
	nodes, flows, destinations map[int][]span
	links                      map[key][]span
}

func (r *Recorder) focusOn(s *analysis.Summary, incidents []Incident) focus {
	f := focus{map[int][]span{}, map[int][]span{}, map[int][]span{}, map[key][]span{}}
	taken := map[string]int{}
	for _, incident := range incidents {
		if taken[incident.Kind]++; taken[incident.Kind] > detailedIncidents {
			continue
		}
		switch incident.Kind {
		case Cut:
			cut, flow := s.Flows[incident.Flow].Cuts[incident.Index], r.plan.Flows[incident.Flow]
			spans, to := around(cut.Start, cut.End), flow.Address(flow.To)
			f.flows[incident.Flow] = append(f.flows[incident.Flow], spans...)
			f.add(r, spans, netip.PrefixFrom(to, to.BitLen()), cut.Nodes)
		case Loop:
			loop := s.Loops[incident.Index]
			prefix, _ := netip.ParsePrefix(loop.Prefix)
			spans := around(loop.Start, loop.End)
			f.add(r, spans, prefix, loop.Cycle)
			if t := loop.Trigger; t != nil {
				f.add(r, around(t.Time), prefix, t.Nodes)
			}
			for number, flow := range r.plan.Flows {
				if prefix.Contains(flow.Address(flow.To)) {
					f.flows[number] = append(f.flows[number], spans...)
				}
			}
		}
	}
	for _, byNumber := range []map[int][]span{f.nodes, f.flows, f.destinations} {
		for number, spans := range byNumber {
			byNumber[number] = merged(spans)
		}
	}
	return f
}

func (f focus) add(r *Recorder, spans []span, prefix netip.Prefix, names []string) {
	destination := r.routes.destination(prefix)
	f.destinations[destination] = append(f.destinations[destination], spans...)
	for i, name := range names {
		node := r.numbers[name]
		f.nodes[node] = append(f.nodes[node], spans...)
		if i > 0 {
			pair := keyOf(r.numbers[names[i-1]], node).unordered()
			f.links[pair] = append(f.links[pair], spans...)
		}
	}
}

func around(moments ...float64) (spans []span) {
	for _, seconds := range moments {
		at := millis(seconds * 1000)
		spans = append(spans, span{max(at-margin, 0), at + margin/2})
	}
	return spans
}
