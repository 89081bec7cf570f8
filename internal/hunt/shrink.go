package hunt

import (
	"context"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

// A pass tries to make the best case smaller in one way.
type pass func(context.Context)

// shrink first takes out the large parts, on any sign of the failure. Then it makes the failure
// steady, and takes out the rest only as far as it stays so.
func (h *hunter) shrink(ctx context.Context) {
	h.try(ctx, h.guesses())
	if h.Real { // every second of the case is paid for in each later run
		h.repeat(ctx, h.muchLessTime, h.fewerFlows, h.fewerNodes, h.fewerEvents, h.shorterPaths, h.lessMovement)
	} else {
		h.repeat(ctx, h.muchLessTime, h.fewerFlows, h.fewerNodes, h.fewerEvents, h.shorterPaths)
		h.harden(ctx)
		if h.lessMovement(ctx); h.steady.fails < h.steady.runs {
			h.harden(ctx)
		}
	}
	h.repeat(ctx, h.fewerFlows, h.fewerNodes, h.fewerEvents, h.shorterPaths, h.lessMovement, h.fewerLinks, h.rounder, h.lessTime, h.fewerKeys)
}

// repeat runs passes until none of them gains anything.
func (h *hunter) repeat(ctx context.Context, passes ...pass) {
	for i, idle := 0, 0; idle < len(passes) && ctx.Err() == nil; i++ {
		before := h.best
		passes[i%len(passes)](ctx)
		if idle++; h.best != before {
			idle = 0
		}
	}
}

// exhaust takes edits until none is left. After one that works, it goes on from the same place in
// the new case's list.
func (h *hunter) exhaust(ctx context.Context, list func(*specimen) []edit) {
	for at := 0; ; {
		edits := list(h.best.specimen)
		taken := h.try(ctx, edits[min(at, len(edits)):])
		if taken < 0 {
			return
		}
		at += taken
	}
}

// thin is delta debugging: it removes all items, then halves, quarters, and at last each by itself.
func thin[T any](ctx context.Context, h *hunter, items func(*specimen) []T, remove func(...T) edit) {
	for size := len(items(h.best.specimen)); size > 0; size = min((size+1)/2, size-1) {
		h.exhaust(ctx, func(s *specimen) (edits []edit) {
			for chunk := range slices.Chunk(items(s), size) {
				edits = append(edits, remove(chunk...))
			}
			return edits
		})
	}
}

// thinList thins one of a specimen's lists.
func thinList[T any](ctx context.Context, h *hunter, list func(*specimen) *[]T) {
	thin(ctx, h, func(s *specimen) []int {
		places := make([]int, len(*list(s)))
		for i := range places {
			places[i] = i
		}
		return places
	}, func(places ...int) edit {
		return func(s *specimen) {
			*list(s) = orNil(slices.Concat((*list(s))[:places[0]], (*list(s))[places[0]+len(places):]))
		}
	})
}

func (h *hunter) fewerFlows(ctx context.Context) {
	thinList(ctx, h, func(s *specimen) *[]topologies.Flow { return &s.flows })
}

func (h *hunter) fewerEvents(ctx context.Context) {
	thinList(ctx, h, func(s *specimen) *[]topologies.Event { return &s.events })
}

// fewerNodes begins with those farthest from the failure.
func (h *hunter) fewerNodes(ctx context.Context) {
	b := h.best
	near := treeAt(b.plan, b.from, append([]string{b.flow.from, b.flow.to}, b.nodes...)...)
	order := slices.Concat(near.order, slices.DeleteFunc(b.specimen.names(), near.reaches))
	slices.Reverse(order)
	thin(ctx, h, func(s *specimen) []string {
		has := setOf(s.names()...)
		return slices.DeleteFunc(slices.Clone(order), func(name string) bool { return !has[name] || s.pinned[name] })
	}, dropNodes)
}

func (h *hunter) fewerLinks(ctx context.Context) {
	thin(ctx, h, (*specimen).linkedPairs, func(pairs ...ends) edit {
		return func(s *specimen) {
			gone := map[ends]bool{}
			for _, pair := range pairs {
				gone[pair] = true
			}
			s.links = slices.DeleteFunc(s.links, func(l topologies.Link) bool { return gone[ends{l.From, l.To}.unordered()] })
		}
	})
}

// shorterPaths merges neighbours. By geometry that moves the end of a flow one hop along.
func (h *hunter) shorterPaths(ctx context.Context) {
	h.exhaust(ctx, func(s *specimen) (edits []edit) {
		var pairs []ends
		for _, pair := range s.linkedPairs() {
			pairs = append(pairs, pair.reversed(), pair)
		}
		for _, flow := range s.flows {
			if s.byGraph {
				break
			}
			if path := treeAt(h.best.plan, h.best.from-time.Second, flow.From).pathTo(flow.To); len(path) > 2 {
				pairs = append(pairs, ends{flow.From, path[len(path)-2]}, ends{flow.To, path[1]})
			}
		}
		for _, pair := range pairs {
			if !s.pinned[pair.from] {
				edits = append(edits, merge(pair.from, pair.to))
			}
		}
		return edits
	})
}

// lessMovement tries a graph in place of the geometry. Failing that, it halts the nodes where they
// were at the failure, and straightens the ways of the others.
func (h *hunter) lessMovement(ctx context.Context) {
	const readableGraph = 12 // nodes
	b := h.best
	if b.specimen.byGraph || len(b.plan.Nodes) <= readableGraph && h.try(ctx, []edit{asGraph(b.plan, b.from), asGraph(b.plan, 0)}) >= 0 {
		return
	}
	reroute := func(way func([]plan.Fix) []plan.Fix) func(...string) edit {
		return func(names ...string) edit {
			return func(s *specimen) {
				for i, n := range s.nodes {
					if slices.Contains(names, n.Name) {
						s.nodes[i].path = way(n.path)
					}
				}
			}
		}
	}
	longerThan := func(fixes int) func(*specimen) []string {
		return func(s *specimen) (names []string) {
			for _, n := range s.nodes {
				if len(n.path) > fixes {
					names = append(names, n.Name)
				}
			}
			return names
		}
	}
	thin(ctx, h, longerThan(1), reroute(func(path []plan.Fix) []plan.Fix { return []plan.Fix{{Position: fixAt(path, b.from).Position}} }))
	thin(ctx, h, longerThan(2), reroute(func(path []plan.Fix) []plan.Fix { return []plan.Fix{path[0], path[len(path)-1]} }))
	thin(ctx, h, longerThan(3), reroute(func(path []plan.Fix) []plan.Fix {
		return []plan.Fix{path[0], fixAt(path, min(b.from, path[len(path)-1].At)), path[len(path)-1]}
	}))
}

// muchLessTime halves the run, but leaves a virtual one the room in which other timers fail too.
func (h *hunter) muchLessTime(ctx context.Context) {
	room := 2 * lead
	if h.Real {
		room = time.Second
	}
	for {
		var edits []edit
		length := h.best.specimen.duration
		for _, d := range shares(length-room, length/4) {
			edits = append(edits, endAt(length-d), h.beginAt(d))
		}
		if h.try(ctx, edits) < 0 {
			return
		}
	}
}

// lessTime takes seconds from the end, from the beginning, and from between any two moments.
func (h *hunter) lessTime(ctx context.Context) {
	const fewMoments = 24
	var endings, beginnings []edit
	for _, room := range []time.Duration{time.Second, trail, 2 * trail, lead} {
		endings = append(endings, endAt((h.best.until + room).Truncate(time.Second)))
		beginnings = append(beginnings, h.beginAt((h.best.from - room).Truncate(time.Second)))
	}
	h.try(ctx, endings)
	h.try(ctx, beginnings)
	h.exhaust(ctx, func(s *specimen) (edits []edit) {
		for _, d := range shares(s.duration-time.Second, 0) {
			edits = append(edits, endAt(s.duration-d))
		}
		for _, d := range shares(s.duration-time.Second, 0) {
			edits = append(edits, h.beginAt(d))
		}
		if moments := s.moments(); !s.moves() && len(moments) <= fewMoments {
			for i, until := range moments[1:] {
				for _, d := range shares(until-moments[i], 0) {
					edits = append(edits, skip(d, until))
				}
			}
		}
		return edits
	})
}

func (h *hunter) rounder(ctx context.Context) {
	for _, ways := range roundings {
		h.try(ctx, ways)
	}
}

func (h *hunter) fewerKeys(ctx context.Context) {
	h.exhaust(ctx, plainer)
	thinList(ctx, h, func(s *specimen) *[]topologies.Wall { return &s.shared.Walls })
}
