package replay

import (
	"cmp"
	"math"
	"slices"
)

// span is a closed span of time.
type span struct{ from, until millis }

// merged sorts spans, and joins those that touch.
func merged(spans []span) (joined []span) {
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.from, b.from) })
	for _, s := range spans {
		if last := len(joined) - 1; last >= 0 && s.from <= joined[last].until {
			joined[last].until = max(joined[last].until, s.until)
		} else {
			joined = append(joined, s)
		}
	}
	return joined
}

// pins gives the merged spans in which a series must stay exact.
type pins func(key) []span

func noPins(key) []span { return nil }

const firstStep millis = 250

// fitted returns a history of at most budget bytes. It gives up, in this order: changes that do not
// last, away from the pins; the series without a pin; and all.
func (h *history) fitted(budget int, end millis, pinned pins) *history {
	if h.size <= budget {
		return h
	}
	for step := max(firstStep, 2*h.step); step <= max(end/4, firstStep); step *= 2 {
		if thin := h.thinned(step, budget, pinned, false); thin != nil {
			return thin
		}
	}
	for step := max(firstStep, h.step); step <= 2*max(end, firstStep); step *= 4 {
		if thin := h.thinned(step, budget, pinned, true); thin != nil {
			return thin
		}
	}
	return &history{partial: true}
}

// thinned keeps the last change of each step, and all that holds at some time in a pin. It returns nil as
// soon as that is over the budget.
func (h *history) thinned(step millis, budget int, pinned pins, onlyPinned bool) *history {
	thin := &history{step: step, blindStep: h.blindStep, partial: h.partial || onlyPinned}
	for _, s := range h.all {
		spans := pinned(s.key)
		if onlyPinned && len(spans) == 0 {
			continue
		}
		kept := &series{key: s.key}
		var at millis
		var value int64
		offer := func(until millis) {
			for len(spans) > 0 && spans[0].until < at {
				spans = spans[1:]
			}
			if value != kept.value && (until/step != at/step || len(spans) > 0 && spans[0].from <= until) {
				thin.size += kept.put(at, value)
			}
		}
		for nextAt, nextValue := range s.all() {
			offer(nextAt)
			at, value = nextAt, nextValue
		}
		if offer(math.MaxInt64); kept.points > 0 {
			thin.all, thin.size = append(thin.all, kept), thin.size+seriesOverhead
		}
		if thin.size > budget {
			return nil
		}
	}
	return thin
}

// growing is a history that is still being recorded, in bounded memory.
type growing struct {
	history
	limit int
}

// memoryLimit is the size at which a growing history is thinned, before the incidents are known.
var memoryLimit = 64 << 20

func (g *growing) set(k key, at millis, value int64) {
	if g.history.set(k, at, value); g.size <= max(g.limit, memoryLimit) {
		return
	}
	step := max(firstStep, 2*g.step)
	g.history = *g.thinned(step, math.MaxInt, noPins, false)
	g.blindStep, g.limit, g.byKey = step, 2*g.size, make(map[key]*series, len(g.all))
	for _, s := range g.all {
		g.byKey[s.key] = s
	}
}
