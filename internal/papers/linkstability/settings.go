package linkstability

import (
	"slices"
	"strings"

	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/topologies"
)

// base is the scenario of the study, as --set takes it.
var base = []string{
	"name=link-stability", "duration=60s", "area=[600, 600]",
	"radio={range: 250m, frequency: 2.45GHz, mac: csma, auto_rate: true, fading: nakagami}",
	"mobility={model: random-waypoint, speed: 20km/h, steady_state: true}",
	"routing={protocol: stability}",
	"nodes=[{name: n, count: 20}]",
	"flows=[{random: 5, rate: 4pps, size: 512}]",
}

// setting is what one point changes in the base: overrides, with ";" between them.
type setting string

// The settings that claims name.
const (
	paperDefaults setting = ""
	aodv          setting = "routing.protocol=aodv"
	fast          setting = "mobility.speed=120km/h"
	sparse        setting = "nodes=[{name: n, count: 10}]"
	dense         setting = "nodes=[{name: n, count: 40}]"
	longWindow    setting = "routing.sample_window=1200ms"
	noTransitions setting = "routing.threshold=100%"
	noFloor       setting = "routing.min_signal=-100dBm"
	firstCopy     setting = "routing.tie_break=first"
	linkStability setting = "routing.variant=link-stability"
	linkRate      setting = "routing.variant=link-rate"
	blind                 = noTransitions + ";" + noFloor + ";routing.max_transitions=4;routing.max_missed=4"
	// Only a flow that pauses lets a route expire.
	pausing setting = "flows=[{random: 5, rate: 4pps, size: 512, on_time: 3s, off_time: 2s..8s}]"
)

func (c setting) overrides() []string {
	return strings.FieldsFunc(string(c), func(r rune) bool { return r == ';' })
}

func (c setting) and(more setting) setting {
	return setting(strings.Join((c + ";" + more).overrides(), ";"))
}

func (c setting) resolve(seed int64) (*loader.Resolved, error) {
	return study.Resolve(&topologies.Scenario{}, seed, slices.Concat(base, c.overrides())...)
}

// sweep varies one thing.
type sweep struct {
	name, label string
	// world is where both protocols run. If ofWorld is set, the steps change it, and so AODV takes them too.
	world   setting
	ofWorld bool
	steps   []step
}

// step has a category in place of x where the setting is no number.
type step struct {
	x        float64
	category string
	setting  setting
}

func at(x float64, c setting) step       { return step{x: x, setting: c} }
func called(name string, c setting) step { return step{category: name, setting: c} }

// pair gives the scheme's point at a step, and AODV's on the same ground.
func (w sweep) pair(s step) (scheme, classic setting) {
	scheme = w.world.and(s.setting)
	if w.ofWorld {
		return scheme, scheme.and(aodv)
	}
	return scheme, w.world.and(aodv)
}

var sweeps = []sweep{
	{name: "samples", label: "samples in the window", steps: []step{
		at(4, "routing.samples=4"), at(5, paperDefaults), at(10, "routing.samples=10"),
	}},
	{name: "window", label: "sample window, ms", steps: []step{
		at(100, "routing.sample_window=100ms"), at(300, paperDefaults), at(1200, longWindow),
	}},
	{name: "threshold", label: "transition threshold, %", steps: []step{
		at(2, "routing.threshold=2%"), at(5, "routing.threshold=5%"), at(10, "routing.threshold=10%"), at(20, paperDefaults), at(100, noTransitions),
	}},
	// At 20% a step must be some 15 dB, which hardly ever happens, so this varies the limit where it can bite.
	{name: "transitions", label: "allowed transitions, at a threshold of 5%", steps: []step{
		at(0, "routing.threshold=5%;routing.max_transitions=0;routing.max_missed=0"),
		at(1, "routing.threshold=5%;routing.max_transitions=1"), at(3, "routing.threshold=5%"),
	}},
	{name: "floor", label: "signal floor, dBm", steps: []step{
		at(-100, noFloor), at(-90, "routing.min_signal=-90dBm"), at(-85, paperDefaults), at(-80, "routing.min_signal=-80dBm"),
	}},
	{name: "variant", label: "variant, or tie-break of share", steps: []step{
		called("share", paperDefaults), called("link-stability", linkStability), called("link-rate", linkRate),
		called("first", firstCopy), called("hops", "routing.tie_break=hops"), called("all stable", firstCopy.and(blind)),
	}},
	{name: "wait", label: "the destination's wait, ms", steps: []step{
		at(50, "routing.wait_time=50ms"), at(400, paperDefaults), at(1000, "routing.wait_time=1s"),
	}},
	{name: "timeout", label: "the source's time-out, s", steps: []step{
		at(0.75, "routing.request_timeout=750ms"), at(1.5, paperDefaults), at(4, "routing.request_timeout=4s"),
	}},
	{name: "lifetime", label: "route lifetime under flows that pause, s", world: pausing, steps: []step{
		at(1, "routing.route_lifetime=1s"), at(30, paperDefaults),
	}},
	{name: "speed", label: "speed, km/h", ofWorld: true, steps: []step{
		at(5, "mobility.speed=5km/h"), at(20, paperDefaults), at(120, fast),
	}},
	{name: "nodes", label: "nodes", ofWorld: true, steps: []step{at(10, sparse), at(20, paperDefaults), at(40, dense)}},
	{name: "fading", label: "fading", ofWorld: true, steps: []step{
		called("none", "radio.fading=none"), called("Nakagami, m = 3", paperDefaults), called("Rayleigh", "radio.fading=rayleigh"),
	}},
}

// points lists every setting that a sweep or a claim needs, once.
func points() []setting {
	all := []setting{fast.and(longWindow), sparse.and(longWindow)}
	for _, w := range sweeps {
		for _, s := range w.steps {
			scheme, classic := w.pair(s)
			all = append(all, scheme, classic)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}
