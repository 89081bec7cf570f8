package replay

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

// The evidence holds no position and no signal, since both follow from the plan. A survey plays the
// link table once more to read them.
type survey struct {
	table *linkemu.Table
	// positions has each node's x and y in centimetres. signals has tenths of a dBm above signalZero.
	positions, signals history
	off                history // by node, 1 while its radio is off
	axes               [][2]*curve
	step, signalStep   millis
	watches, active    []*watch // watches are still to begin
}

// watch is a span in which one direction of a link is measured.
type watch struct {
	key
	span
	close bool // it belongs to an incident, and is measured at every step
	curve *curve
}

const (
	signalZero = -1000 // dBm; a value of 0 stands for no signal
	finestStep = 100
	// margin is how long a signal is measured before its link comes up and after it breaks.
	margin millis = 10_000
)

func (r *Recorder) takeAct(e evidence.Event) {
	event := plan.Event{At: e.At, Node: e.Node}
	switch act := e.ByHand; {
	case act.Position != nil:
		event.Action = plan.Move
		event.Position = units.Point{X: units.Metres(act.Position[0]), Y: units.Metres(act.Position[1]), Z: units.Metres(act.Position[2])}
	case act.RadioOn != nil:
		event.Action = map[bool]plan.Action{true: plan.RadioOn, false: plan.RadioOff}[*act.RadioOn]
	case act.Signal != nil:
		peer, known := r.numbers[act.To]
		if !known {
			return
		}
		event.Action, event.Peer, event.OneWay, event.Change.Signal = plan.SetLink, peer, act.OneWay, new(units.DBm(*act.Signal))
	default:
		return
	}
	r.byHand = append(r.byHand, event)
}

// survey takes about as many samples of positions, and twice as many of signals.
func (r *Recorder) survey(end millis, samples int, closely map[key][]span) *survey {
	p := r.plan
	s := &survey{table: linkemu.NewTable(p), step: stepFor(int64(len(p.Nodes))*end, samples, finestStep)}
	for node := range p.Nodes {
		s.axes = append(s.axes, [2]*curve{newCurve(&s.positions, keyOf(node, 0)), newCurve(&s.positions, keyOf(node, 1))})
		s.off.set(keyOf(node, 0), 0, flag(p.Nodes[node].Absent))
	}
	if p.Geometric {
		s.watch(&r.links.history, end, 2*samples, closely)
	} else {
		for _, link := range p.Links {
			s.readGraphSignal(0, link.From, link.To)
		}
	}
	events := slices.Concat(p.Events, r.byHand)
	if len(r.byHand) > 0 {
		slices.SortStableFunc(events, func(a, b plan.Event) int { return cmp.Compare(a.At, b.At) })
	}
	for at := millis(0); ; at = min(at+s.step, end) {
		for ; len(events) > 0 && millisOf(events[0].At) <= at; events = events[1:] {
			s.apply(events[0], p.Geometric)
		}
		if s.sample(at, at == end); at == end {
			break
		}
	}
	for _, axes := range s.axes {
		axes[0].flush()
		axes[1].flush()
	}
	for _, w := range s.active {
		w.curve.flush()
	}
	return s
}

// stepFor is the least multiple of unit at which a sum of spans gives no more than so many samples.
func stepFor(spans millis, samples int, unit millis) millis {
	return (spans/int64(samples)/unit + 1) * unit
}

// watch plans to measure both directions of a pair around the times at which either was up.
func (s *survey) watch(links *history, end millis, samples int, closely map[key][]span) {
	byPair := map[key][]span{}
	for _, link := range links.all {
		pair := link.unordered()
		for at, up := range link.all() {
			if up == 1 {
				byPair[pair] = append(byPair[pair], span{max(at-margin, 0), end})
			} else {
				byPair[pair][len(byPair[pair])-1].until = min(at+margin, end)
			}
		}
	}
	var total millis
	for pair, spans := range closely {
		byPair[pair] = append(byPair[pair], spans...)
	}
	for pair, spans := range byPair {
		spans = merged(spans)
		for _, k := range [...]key{pair, {pair.b, pair.a}} {
			c := newCurve(&s.signals, k)
			for _, when := range spans {
				s.watches, total = append(s.watches, &watch{k, when, len(closely[pair]) > 0, c}), total+when.until-when.from
			}
		}
	}
	slices.SortFunc(s.watches, func(a, b *watch) int { return cmp.Compare(a.from, b.from) })
	s.signalStep = stepFor(total, samples, s.step)
}

func (k key) unordered() key { return key{min(k.a, k.b), max(k.a, k.b)} }

func (s *survey) apply(e plan.Event, geometric bool) {
	at := millisOf(e.At)
	jumps := geometric && (e.Action == plan.Move || e.Change.Signal != nil)
	if jumps {
		s.table.Advance(e.At)
		s.sampleNode(at, e.Node)
	}
	s.table.Apply(e.At, e)
	switch {
	case jumps:
		s.sampleNode(at, e.Node)
	case e.Action == plan.RadioOff || e.Action == plan.RadioOn:
		s.off.set(keyOf(e.Node, 0), at, flag(e.Action == plan.RadioOff))
	case e.Action == plan.SetLink && !geometric:
		s.readGraphSignal(at, e.Node, e.Peer)
		s.readGraphSignal(at, e.Peer, e.Node)
	}
}

// readGraphSignal notes a signal that holds until the next.
func (s *survey) readGraphSignal(at millis, from, to int) {
	s.signals.set(keyOf(from, to), at, signalValue(s.table.Signal(from, to)))
}

func signalValue(signal units.DBm) int64 {
	if signal <= signalZero {
		return 0
	}
	return int64(math.Round(10 * float64(signal-signalZero)))
}

func (s *survey) sample(at millis, last bool) {
	s.table.Advance(time.Duration(at) * time.Millisecond)
	for node := range s.axes {
		s.readPosition(at, node)
	}
	all := last || s.signalStep > 0 && at%s.signalStep == 0
	s.active = slices.DeleteFunc(s.active, func(w *watch) bool {
		ends := w.until < at
		if all || ends || w.close {
			s.readSignal(at, w)
		}
		if ends {
			w.curve.lift()
		}
		return ends
	})
	for ; len(s.watches) > 0 && s.watches[0].from < at+s.step; s.watches = s.watches[1:] {
		w := s.watches[0]
		s.readSignal(at, w)
		s.active = append(s.active, w)
	}
}

func (s *survey) sampleNode(at millis, node int) {
	s.readPosition(at, node)
	for _, w := range s.active {
		if int(w.a) == node || int(w.b) == node {
			s.readSignal(at, w)
		}
	}
}

func (s *survey) readPosition(at millis, node int) {
	position := s.table.Position(node)
	s.axes[node][0].add(at, int64(math.Round(100*float64(position.X))))
	s.axes[node][1].add(at, int64(math.Round(100*float64(position.Y))))
}

func (s *survey) readSignal(at millis, w *watch) {
	if value := signalValue(s.table.Signal(int(w.a), int(w.b))); value == 0 {
		w.curve.lift()
	} else {
		w.curve.add(at, value)
	}
}
