package loader

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/seeded"
	"github.com/manetbed/manetbed/topologies"
)

const (
	linkFlap  = "link-flap"
	restart   = "restart"
	partition = "partition"

	maxMishaps     = 100_000
	maxFaultEvents = 1_000_000
)

// A mishap is one occurrence of a fault.
type mishap struct {
	kind        string
	from, until time.Duration
	nodes       []int  // that the fault names, or for a restart may choose from: nil if none is present
	draw        uint64 // seeds its choice of victims

	node  int    // whose process it stops
	links []pair // that it cuts in both directions
}

func (r *resolver) faults() {
	var kept []topologies.Fault
	var mishaps []*mishap
	seen := map[string]int{}
	for i, own := range r.s.Faults {
		p, before := path("faults").item(i), len(r.problems)
		nodes := r.checkFault(p, &own)
		if len(r.problems) > before {
			continue
		}
		if *own.Start >= r.plan.Duration {
			r.warn(p, "left out this fault, since the run ends at %s", show(r.plan.Duration))
			continue
		}
		// The start is part of the stream's name, so that leaving out a late fault shifts no other's.
		name := fmt.Sprint(own.Kind, " ", int64(*own.Start))
		random := seeded.Stream(r.plan.Seed, "faults", fmt.Sprint(name, " ", seen[name]))
		seen[name]++
		series := r.schedule(own, nodes, random, maxMishaps+1-len(mishaps))
		if len(series) == 0 {
			r.warn(p.key("every"), "this fault never strikes, since its first wait outlasts it or the run")
		}
		kept, mishaps = append(kept, own), append(mishaps, series...)
		if len(mishaps) > maxMishaps {
			r.fail(p.key("every"), "the faults would strike more than %d times; raise every, or shorten the run", maxMishaps)
			return
		}
	}
	r.s.Faults = kept
	if r.failed() || len(mishaps) == 0 {
		return
	}
	slices.SortStableFunc(mishaps, func(a, b *mishap) int { return cmp.Compare(a.from, b.from) })
	if !chooseVictims(r.plan, mishaps) {
		r.fail("faults", "the faults would need more than %d events; raise every, or shorten the run", maxFaultEvents)
		return
	}
	if idle := len(slices.DeleteFunc(slices.Clone(mishaps), func(m *mishap) bool { return m.kind == restart || len(m.links) > 0 })); idle > 0 {
		r.warn("faults", "%d of %d faults find no link to cut at their time", idle, len(mishaps))
	}
	all := len(mishaps)
	mishaps = slices.DeleteFunc(mishaps, func(m *mishap) bool { return m.kind == restart && m.nodes == nil })
	if idle := all - len(mishaps); idle > 0 {
		r.warn("faults", "%d of %d faults find no node present to restart at their time", idle, all)
	}
	r.plan.Events = weave(r.plan, mishaps)
}

// checkFault fills in the defaults, and returns the nodes that the fault names or, for a restart, may stop.
func (r *resolver) checkFault(p path, own *topologies.Fault) (nodes []int) {
	if own.Kind == "" {
		r.fail(p, "this fault has no kind; add kind: %s, %s or %s", linkFlap, restart, partition)
		return nil
	}
	own.Kind = r.choose(p.key("kind"), own.Kind, linkFlap, restart, partition)
	r.checkFaultSpan(p, "every", own.Every, linkemu.Tick)
	if own.Kind == restart {
		r.checkFaultSpan(p, "lasts", own.Lasts, 0)
	} else {
		r.checkFaultSpan(p, "lasts", own.Lasts, linkemu.Tick)
	}
	own.Start = cmp.Or(own.Start, new(time.Duration(0)))
	within(r.report, p.key("start"), own.Start, 0, maxTime)
	switch {
	case *own.Start >= r.written:
		r.fail(p.key("start"), "this fault starts at %s, but the run ends at %s; make it earlier, or raise duration", show(*own.Start), show(r.written))
	case own.Stop != nil && *own.Stop <= *own.Start:
		r.fail(p.key("stop"), "this fault stops at %s, but starts at %s; make it stop later", show(*own.Stop), show(*own.Start))
	}
	for i, name := range own.Nodes {
		node, known := r.node(p.key("nodes").item(i), name)
		switch {
		case !known:
		case slices.Contains(nodes, node):
			r.fail(p.key("nodes").item(i), "%s is listed twice; remove one", name)
		case own.Kind == restart && !hasProcess(r.plan.Nodes[node].Routing):
			r.fail(p.key("nodes").item(i), "%s has no routing process under protocol %s; remove it here", name, r.plan.Nodes[node].Routing.Protocol)
		default:
			nodes = append(nodes, node)
		}
	}
	switch {
	case own.Nodes != nil && len(own.Nodes) == 0:
		r.fail(p.key("nodes"), "nodes is empty; name some, or remove it to mean all")
	case own.Kind == linkFlap && len(own.Nodes) == 1:
		r.fail(p.key("nodes"), "only links between these nodes flap; name two or more")
	case own.Kind == partition && len(nodes) == len(r.plan.Nodes):
		r.fail(p.key("nodes"), "a partition cuts these nodes off from the others; leave some out")
	case own.Kind == restart && own.Nodes == nil:
		for number, node := range r.plan.Nodes {
			if hasProcess(node.Routing) {
				nodes = append(nodes, number)
			}
		}
		if nodes == nil {
			r.fail(p.key("kind"), "no node has a routing process to restart; choose a protocol under routing")
		}
	}
	return nodes
}

func (r *resolver) checkFaultSpan(p path, key string, span *topologies.Span[time.Duration], least time.Duration) {
	switch {
	case span == nil:
		r.fail(p, "this fault needs %[1]s; add it, as in %[1]s: 5s or %[1]s: 2s..10s", key)
	case span.Min > span.Max:
		r.fail(p.key(key), "%s %s runs backwards; put the shorter time first", key, show(*span))
	default:
		_ = within(r.report, p.key(key), &span.Min, least, maxTime) && within(r.report, p.key(key), &span.Max, least, maxTime)
	}
}

// schedule draws the same three numbers for each mishap, so that a shorter run keeps the earlier ones.
func (r *resolver) schedule(own topologies.Fault, nodes []int, random *rand.Rand, most int) (mishaps []*mishap) {
	draw := func(span *topologies.Span[time.Duration]) time.Duration {
		steps := float64((span.Max - span.Min) / linkemu.Tick)
		return span.Min + time.Duration(random.Float64()*(steps+1))*linkemu.Tick
	}
	stop := min(valueOr(own.Stop, maxTime), r.plan.Duration)
	for at := *own.Start + draw(own.Every); at < stop && len(mishaps) < most; at += draw(own.Every) {
		mishaps = append(mishaps, &mishap{kind: own.Kind, from: at, until: at + draw(own.Lasts), nodes: nodes, draw: random.Uint64()})
	}
	return mishaps
}
