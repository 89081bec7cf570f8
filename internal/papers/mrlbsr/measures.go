package mrlbsr

import (
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/stats"
)

// measure is one number of a pair, by the name that it has in tables.
type measure struct {
	name string
	of   func(pair) float64
}

func (m measure) samples(pairs []pair) []float64 { return study.Samples(pairs, m.of) }

func (m measure) mean(pairs []pair) stats.Estimate { return stats.Mean(m.samples(pairs)) }

// counting is one way to count what a break costs.
type counting struct {
	name          string
	without, with measure
}

func newCounting(name string, of func(pair) loss) counting {
	return counting{
		name,
		measure{"% lost without revalidation, " + name, func(p pair) float64 { return of(p).without }},
		measure{"% lost with revalidation, " + name, func(p pair) float64 { return of(p).with }},
	}
}

func (c counting) gain(pairs []pair) stats.Estimate {
	return lifetimeGain(c.without.samples(pairs), c.with.samples(pairs))
}

var (
	returned   = measure{"LREQs returned", func(p pair) float64 { return p.returned }}
	routes     = measure{"routes", func(p pair) float64 { return p.routes }}
	stored     = measure{"loops stored", func(p pair) float64 { return p.stored }}
	brokenKept = measure{"valid loops with the broken link", func(p pair) float64 { return p.brokenKept }}

	byNode     = newCounting("by node", func(p pair) loss { return p.byNode })
	afterBreak = newCounting("after a real break", func(p pair) loss { return p.afterBreak })
	countings  = []counting{
		byNode,
		newCounting("by node, way out only", func(p pair) loss { return p.wayOut }),
		newCounting("by node, all LREQs", func(p pair) loss { return p.allLoops }),
		newCounting("by link", func(p pair) loss { return p.byLink }),
		afterBreak,
	}
)

func allMeasures() []measure {
	all := []measure{
		returned,
		{"LREQs missing", func(p pair) float64 { return p.missing }},
		{"hops of the longest LREQ", func(p pair) float64 { return p.longest }},
		routes, stored,
		{"hops of the first route", func(p pair) float64 { return p.firstHops }},
	}
	for _, c := range countings {
		all = append(all, c.without, c.with)
	}
	return append(all, brokenKept,
		measure{"% that switch at once", func(p pair) float64 { return p.switchesAtOnce }},
		measure{"% that switch", func(p pair) float64 { return p.switches }},
	)
}
