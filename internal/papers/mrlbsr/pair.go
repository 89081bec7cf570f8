package mrlbsr

import (
	"context"
	"errors"
	"math"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/looproute"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/seeded"
	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/internal/sim"
	"github.com/manetbed/manetbed/topologies"
)

// pair is what one flood and one break gave. What had nothing to measure is NaN.
type pair struct {
	returned, missing, longest float64 // LREQs; those that the links call for beyond them; hops
	routes, stored, firstHops  float64

	byNode, wayOut, allLoops, byLink, afterBreak loss
	brokenKept                                   float64 // valid loops that hold the link that was cut
	switchesAtOnce, switches                     float64 // 0 or 100
}

// trial is a scenario, with the link that it cuts if it has a loop.
type trial struct {
	*loader.Resolved
	cut shim.Path
}

func runPair(ctx context.Context, f field, seed int64) (pair, trial, error) {
	return runScenario(ctx, f.scenario(), seed)
}

// runScenario runs until a loop is started, and then again from the start with one of its links cut.
func runScenario(ctx context.Context, scenario *topologies.Scenario, seed int64) (p pair, t trial, err error) {
	if t.Resolved, err = study.Resolve(scenario, seed); err != nil {
		return p, t, err
	}
	heard := &listener{}
	pilot, stop := context.WithCancel(ctx)
	defer stop()
	_, err = study.Virtual(pilot, t.Resolved, sim.Config{OnFrame: func(f evidence.Frame) {
		if heard.frame(f); heard.first != nil {
			stop()
		}
	}})
	if heard.first != nil {
		if t, err = withBreak(*scenario, seed, heard.first.Route); err != nil {
			return p, t, err
		}
		heard = &listener{}
		if _, err = study.Virtual(ctx, t.Resolved, sim.Config{OnFrame: heard.frame}); err == nil && heard.err == nil && !heard.broke {
			err = errors.New("the source did not notice the break")
		}
	}
	if err != nil {
		return p, t, err
	}
	return t.measure(heard), t, heard.finish()
}

func withBreak(scenario topologies.Scenario, seed int64, loop shim.Path) (t trial, err error) {
	i, at := seeded.Stream(seed, "break", "").IntN(len(loop)-1), breakAt
	t.cut = loop[i : i+2]
	from, _ := address.NodeOfIP(t.cut[0])
	to, _ := address.NodeOfIP(t.cut[1])
	scenario.Events = []topologies.Event{{At: &at, Cut: []string{name(from), name(to)}, OneWay: true}}
	t.Resolved, err = study.Resolve(&scenario, seed)
	return t, err
}

func (t trial) measure(heard *listener) pair {
	nan, routes := math.NaN(), heard.routes()
	p := pair{
		returned: float64(len(heard.returned)), routes: float64(len(routes)), stored: float64(len(heard.table.Through)),
		missing: float64(loopsDue(t.Plan()) - len(heard.returned)),
		byNode:  unmeasured, wayOut: unmeasured, allLoops: unmeasured, byLink: unmeasured, afterBreak: unmeasured,
		firstHops: nan, brokenKept: nan, switchesAtOnce: nan, switches: nan,
	}
	for _, route := range heard.returned {
		p.longest = max(p.longest, float64(len(route)-1))
	}
	if heard.first != nil {
		p.firstHops = float64(len(routes[0]) - 1)
		ways := waysOut(routes)
		p.byNode, p.wayOut, p.allLoops = lossByNode(routes, routes[0]), lossByNode(ways, ways[0]), lossByNode(heard.returned, routes[0])
		p.byLink = lossByLink(heard.table.Through, heard.first.Route)
	}
	if heard.broke {
		p.afterBreak = loss{heard.lostAtOnce, heard.lost()}
		p.switchesAtOnce, p.switches, p.brokenKept = allOrNone(heard.lostAtOnce < 100), allOrNone(heard.switched), 0
		for _, loop := range heard.table.Through {
			if heard.table.IsValid(loop) && looproute.ShareLink(loop.Route, t.cut) {
				p.brokenKept++
			}
		}
	}
	return p
}

func allOrNone(all bool) float64 {
	if all {
		return 100
	}
	return 0
}
