package loader

import (
	"math/rand/v2"
	"os"
	"reflect"
	"testing"
	"time"

	"github.com/manetbed/manetbed/topologies"
)

// maybe gives nil, the zero value or the value.
func maybe[T any](rng *rand.Rand, value T) *T { return []*T{nil, new(T), &value}[rng.IntN(3)] }

func randomScenario(rng *rand.Rand) *topologies.Scenario {
	span := func(most time.Duration) time.Duration { return time.Duration(1 + rng.Int64N(int64(most))) }
	word := func() string {
		words := []string{"no", "~", "null", "010", "a: b #c", "x\n\ty ", "'\"", "é,]", "<<", "- *a", " ", "\u2028\x7f"}
		return "x"[:rng.IntN(2)] + words[rng.IntN(len(words))]
	}
	quality := func() topologies.Quality {
		return topologies.Quality{Loss: maybe(rng, topologies.Ratio(rng.Float64())), Delay: maybe(rng, span(time.Second)), Rate: maybe(rng, topologies.BitRate(1+rng.Float64()*1e9))}
	}
	s := &topologies.Scenario{
		Seed: maybe(rng, int64(rng.Uint64())), Duration: time.Minute + span(time.Hour), ARP: maybe(rng, true),
		Radio:   topologies.Radio{Sensitivity: maybe(rng, topologies.DBm(-100*rng.Float64())), Quality: quality()},
		Routing: topologies.Routing{Protocol: "olsr", Options: map[string]any{"stretch": rng.Float64(), "metric": word(), "relay": rng.IntN(2) == 0}},
		Nodes: []topologies.Node{
			{Name: "n", Count: 3 + rng.IntN(5), Label: word(), Routing: topologies.Routing{Options: map[string]any{"will": 0, "hello": span(time.Hour)}}},
			{Name: "no", Routing: topologies.Routing{Command: word() + "x"}, Radio: topologies.Radio{Quality: quality()}},
		},
	}
	for range rng.IntN(4) {
		s.Flows = append(s.Flows, topologies.Flow{Random: 1 + rng.IntN(3), Start: maybe(rng, span(time.Minute)), Rate: &topologies.FlowRate{Bits: topologies.BitRate(1 + 1e6*rng.Float64())}})
		s.Events = append(s.Events, topologies.Event{At: new(span(time.Minute)), Node: "no", Exec: word()},
			topologies.Event{At: new(time.Duration(0)), Link: &topologies.Link{From: "n0", To: "no", RSSI: new(topologies.DBm(0)), Quality: quality()}})
	}
	if rng.IntN(2) == 0 {
		s.Links = []topologies.Link{{From: "n0", To: "no", Quality: quality()}}[:rng.IntN(2)]
		return s
	}
	s.Radio.TxPower, s.Radio.Gain = maybe(rng, topologies.DBm(rng.NormFloat64())), maybe(rng, topologies.Decibels(rng.NormFloat64()))
	s.Mobility = topologies.Mobility{Model: "random-waypoint", Speed: &topologies.Span[topologies.Speed]{Min: topologies.Speed(rng.Float64()), Max: topologies.Speed(1 + rng.Float64())}}
	s.Nodes[1].Position = maybe(rng, topologies.Point{X: topologies.Metres(rng.NormFloat64() * 1e3), Z: topologies.Metres(rng.Float64() * 1e-9)})
	s.Nodes[1].Radio.Range = new(topologies.Metres(1 + 500*rng.Float64()))
	return s
}

func TestSavedScenarioGivesTheSamePlan(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 0))
		o := Options{Protocols: testProtocols, Seed: maybe(rng, int64(-7)), Duration: time.Duration(rng.IntN(3)) * 20 * time.Second}
		s := randomScenario(rng)
		before := plain(encode(reflect.ValueOf(s)))
		resolved, err := Resolve(s, ".", o)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		equal(t, "the caller's scenario", plain(encode(reflect.ValueOf(s))), before)
		checkSaved(t, resolved)
	}
}

func TestSaveOverItself(t *testing.T) {
	inFolder(t, "mobility: {trace: walk.ns}")
	for _, name := range []string{"s.yaml", "out/scenario.yaml"} {
		resolved, err := Load(name, Options{})
		if err != nil {
			t.Fatal(err)
		}
		if err := resolved.Save("out"); err != nil {
			t.Fatal(err)
		}
	}
	copied, _ := os.ReadFile("out/inputs/walk.ns")
	equal(t, "copy", string(copied), testTrace)
}
