package mrlbsr

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/topologies"
)

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) < 1e-6) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// paths reads nodes as digits: 0 is the source and 1 the target.
func paths(digits ...string) (all []shim.Path) {
	for _, text := range digits {
		var path shim.Path
		for _, digit := range text {
			path = append(path, address.IPv4(int(digit-'0')))
		}
		all = append(all, path)
	}
	return all
}

func TestSharesByNode(t *testing.T) {
	routes := paths("0213120", "02140", "04130", "05150")
	whole, out := lossByNode(routes, routes[0]), lossByNode(waysOut(routes[:3]), waysOut(routes)[0])
	near(t, "with node 2 or 3", whole.without, 75)
	near(t, "with one of them", whole.with, 50)
	near(t, "with node 2 on the way out", out.without, 200.0/3)
	if l := lossByNode(routes, paths("010")[0]); !math.IsNaN(l.without) || !math.IsNaN(l.with) {
		t.Errorf("a first route with no node between its ends gave %v", l)
	}
}

func TestLifetimeGain(t *testing.T) {
	// A break that leaves an eighth is worth three that leave half.
	near(t, "gain", lifetimeGain([]float64{85, 90, math.NaN()}, []float64{40, 60, math.NaN()}).Mean, 200)

	// With two samples close together, the interval is Student's for their own gains.
	gain := func(a, b float64) float64 { return 100*math.Log(1-a/100)/math.Log(1-b/100) - 100 }
	e := lifetimeGain([]float64{61.19, 61.21}, []float64{13.21, 13.19})
	near(t, "width", math.Round(1000*(e.High-e.Low)/(gain(61.21, 13.19)-gain(61.19, 13.21))), 12706)
}

// fork has the loops 0 2 3 1 6 0, found first, and 0 2 4 5 1 6 0, and 0 2 0, which misses the target.
func fork() *topologies.Scenario {
	s, slow := paperField(7).scenario(), 100*time.Millisecond
	s.Area, s.Radio.Spans = nil, topologies.RadioSpans{}
	for _, link := range strings.Fields("02 20 23 31 24 45 51 16 60") {
		s.Links = append(s.Links, topologies.Link{From: "n" + link[:1], To: "n" + link[1:], OneWay: true})
	}
	s.Links[4].Delay = &slow
	return s
}

func TestEveryBreakOfASmallLoop(t *testing.T) {
	want := map[int]loss{0: {100, 100}, 2: {100, 50}, 3: {100, 50}, 1: {100, 100}, 6: {100, 100}} // by the link's start
	seen := map[int]bool{}
	for seed := range int64(30) {
		p, trial, err := runScenario(t.Context(), fork(), seed)
		if err != nil {
			t.Fatal(err)
		}
		from, _ := address.NodeOfIP(trial.cut[0])
		seen[from] = true
		if p.afterBreak != want[from] || p.switches != allOrNone(want[from].with < 100) || p.switchesAtOnce != 0 || p.brokenKept != 0 {
			t.Errorf("a break after node %d gave %+v", from, p)
		}
		near(t, "all LREQs with one of the nodes 2, 3 and 6", p.allLoops.with, 100*(3+1+2)/9.0)
		if p.returned != 3 || p.missing != 0 || p.routes != 2 || p.stored != 2 || p.byLink != (loss{100, 80}) {
			t.Errorf("the flood gave %+v", p)
		}
	}
	if len(seen) != len(want) {
		t.Errorf("only the links from %v were cut", seen)
	}
}

func TestAFloodReturnsWhatTheLinksCallFor(t *testing.T) {
	for seed := range int64(10) {
		p, _, err := runPair(t.Context(), labField, seed)
		if err != nil || p.missing != 0 {
			t.Errorf("seed %d: %v LREQs are missing: %v", seed, p.missing, err)
		}
	}
}

func TestOurOwnLimitsDoNotPassUnseen(t *testing.T) {
	dense := field{20, 100, 10 * time.Millisecond}
	with := func(key string, value any) (pair, error) {
		s := dense.scenario()
		s.Routing.Options[key] = value
		p, _, err := runScenario(t.Context(), s, 1)
		return p, err
	}
	if p, err := with("max_copies", 2); err != nil || p.missing <= 0 {
		t.Errorf("with few copies, %v LREQs are missing: %v", p.missing, err)
	}
	if _, err := with("max_loops", 2); err == nil || !strings.Contains(err.Error(), "by its frames") {
		t.Errorf("with few loops: %v", err)
	}
	if _, err := with("max_jitter", 3*time.Second); err == nil || !strings.Contains(err.Error(), "has not ended") {
		t.Errorf("with a slow flood: %v", err)
	}
}
