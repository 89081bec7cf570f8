package linkemu

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/manetbed/manetbed/internal/linkemu/radio"
	"github.com/manetbed/manetbed/internal/units"
)

// Reception is a transmission's mean power at one node.
type Reception struct {
	To     int
	Signal units.DBm
	Linked bool    // the table has this link; without one the node can only sense it, or be disturbed
	Power  float64 // the Signal in milliwatts
}

// audiences remembers whom each sender reaches above one floor.
type audiences struct {
	floor      units.DBm
	floorPower float64
	bySender   []audience

	nearby []int    // scratch
	marks  []uint64 // scratch, a bit for each node
}

// audience is kept only for a sender that sends twice in one version of the table. Among moving nodes
// few do, and storing every answer would only crowd the processor's cache.
type audience struct {
	version uint64 // of the table, at the last call
	kept    bool
	reached []Reception
}

// AppendReached appends, sorted by To, the nodes that have a link from a sender, and those others at
// which its mean signal is at least floor. A cut link and a radio that is off carry no power at all,
// and a signal that an event set holds only while its link exists. Changing the floor is dear.
func (t *Table) AppendReached(reached []Reception, from int, floor units.DBm) []Reception {
	if t.audiences == nil || t.audiences.floor != floor {
		t.audiences = &audiences{
			floor: floor, floorPower: radio.Milliwatts(floor),
			bySender: make([]audience, len(t.out)), marks: make([]uint64, len(t.out)/64+1),
		}
		if t.geometry != nil {
			t.geometry.senseDownTo(floor)
		}
	}
	a := &t.audiences.bySender[from]
	if a.version != t.version {
		a.version, a.kept = t.version, false
		return t.findReached(reached, from)
	}
	if !a.kept {
		a.kept, a.reached = true, t.findReached(a.reached[:0], from)
	}
	return append(reached, a.reached...)
}

func (t *Table) findReached(reached []Reception, from int) []Reception {
	links, g, a := t.out[from], t.geometry, t.audiences
	if g == nil {
		for i := range links {
			signal := t.Signal(from, links[i].To)
			reached = append(reached, Reception{links[i].To, signal, true, radio.Milliwatts(signal)})
		}
		return reached
	}
	a.nearby = a.nearby[:0]
	if g.sensed != nil {
		a.nearby = a.sort(g.sensed.appendNear(a.nearby, from))
	} else {
		for i := range links {
			a.nearby = append(a.nearby, links[i].To)
		}
	}
	here, scripted := g.position(from), len(t.script.settings) > 0
	for _, to := range a.nearby {
		r, floor := Reception{To: to}, a.floorPower
		if r.Linked = len(links) > 0 && links[0].To == to; r.Linked {
			links, floor = links[1:], 0
		} else if !t.script.allows(from, to) {
			continue
		}
		var ok bool
		r.Signal, r.Power, ok = g.radio.Receive(from, to, radio.Distance(here, g.position(to)), g.gain(from, to), floor)
		if r.Linked && scripted {
			if s := t.script.settings[pair{from, to}]; s.hasSignal {
				r.Signal, r.Power = s.signal, radio.Milliwatts(s.signal)
			}
		}
		if ok {
			reached = append(reached, r)
		}
	}
	return reached
}

// sort orders node numbers in place: in linear time, unless they are very few among very many.
func (a *audiences) sort(nodes []int) []int {
	if len(nodes)*8 < len(a.marks) {
		slices.Sort(nodes)
		return nodes
	}
	for _, node := range nodes {
		a.marks[node/64] |= 1 << (node % 64)
	}
	nodes = nodes[:0]
	for i, word := range a.marks {
		for ; word != 0; word &= word - 1 {
			nodes = append(nodes, i*64+bits.TrailingZeros64(word))
		}
		a.marks[i] = 0
	}
	return nodes
}

// Fade draws the factor on the mean power of one frame at one node. Without fading it is 1, and
// draws nothing.
func (t *Table) Fade(stream *rand.Rand) float64 {
	if m := t.plan.Propagation.Fading; m > 0 {
		return radio.Fade(stream, m)
	}
	return 1
}

// EdgeLoss is the share of the frames of one signal that are too weak for a listener on the ideal
// medium. It is 0 without fading or a soft edge: then the link alone decides.
func (t *Table) EdgeLoss(to int, signal units.DBm) units.Ratio {
	margin, edge := float64(signal-t.plan.Nodes[to].Radio.Sensitivity), float64(t.plan.Propagation.SoftEdge)
	switch {
	case margin >= edge || !t.plan.Propagation.VariesByFrame():
		return 0
	case margin <= 0:
		return 1
	}
	return units.Ratio(1 - margin/edge)
}
