package rssilmr

import (
	"fmt"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/protocols"
)

const (
	rssi = "rssi"
	hop  = "hop"
	etx  = "etx"

	noLMR = 0.0 // as a stretch

	walking, running = 5.0, 10.0 // km/h
)

var (
	stretches  = []float64{1.01, 1.03, 1.05, 1.1, 1.2, noLMR}
	baselines  = []string{hop, etx}
	nodeCounts = []float64{10, 20, 30, 40}
	speeds     = []float64{2.5, walking, running}
	exponents  = []float64{2, 4, 8}
)

// point is one setting of the shipped scenario rssi-lmr.
type point struct {
	metric                          string
	nodes, speed, exponent, stretch float64
	hurried                         bool // HELLOs and TCs come twice as often
}

// base is the paper's defaults.
var base = point{metric: rssi, nodes: 30, speed: walking, exponent: 4, stretch: noLMR}

func (p point) withNodes(count float64) point { p.nodes = count; return p }
func (p point) withSpeed(kmh float64) point   { p.speed = kmh; return p }
func (p point) withExponent(n float64) point  { p.exponent = n; return p }
func (p point) withStretch(r float64) point   { p.stretch = r; return p }
func (p point) inAHurry() point               { p.hurried = true; return p }

// by is the same walk under another metric. Only rssi has an exponent.
func (p point) by(metric string) point {
	if p.metric = metric; metric != rssi {
		p.exponent = base.exponent
	}
	return p
}

// along varies one setting.
func along(values []float64, with func(float64) point) []point {
	points := make([]point, len(values))
	for i, value := range values {
		points[i] = with(value)
	}
	return points
}

// stretchPoints is experiment 1.
func stretchPoints() []point {
	var points []point
	for _, speed := range []float64{walking, running} {
		p := base.withSpeed(speed)
		points = append(append(points, along(stretches, p.withStretch)...), p.by(hop), p.by(etx))
	}
	return append(points, base.withSpeed(running).inAHurry())
}

// parameterPoints is experiment 2. Its three series meet at base.
func parameterPoints() []point {
	return distinct(slices.Concat(along(nodeCounts, base.withNodes), along(speeds, base.withSpeed), along(exponents, base.withExponent)))
}

func baselinePoints() []point {
	var points []point
	for _, metric := range baselines {
		for _, p := range parameterPoints() {
			points = append(points, p.by(metric))
		}
	}
	return distinct(points)
}

func distinct(points []point) []point {
	var kept []point
	for _, p := range points {
		if !slices.Contains(kept, p) {
			kept = append(kept, p)
		}
	}
	return kept
}

// period is when the flows run. The run ends with them.
type period struct{ start, end time.Duration }

var (
	sixMinutes = period{time.Minute, 6 * time.Minute}
	oneHour    = period{time.Minute, time.Hour}
	brief      = period{12 * time.Second, 26 * time.Second}
)

func (p point) scenario(flows period, seed int64) (*loader.Resolved, error) {
	set := []string{
		"radio.mac=csma", "radio.rate=2Mbit",
		fmt.Sprint("duration=", flows.end), fmt.Sprint("flows.0.start=", flows.start),
		fmt.Sprint("nodes.0.count=", p.nodes), fmt.Sprint("mobility.speed=", p.speed, "km/h"),
		"routing.metric=" + p.metric, fmt.Sprint("routing.stretch=", p.stretch),
	}
	if p.metric == rssi {
		set = append(set, fmt.Sprint("routing.exponent=", p.exponent))
	}
	if p.hurried {
		set = append(set, "routing.hello_interval=1s", "routing.tc_interval=2500ms")
	}
	return shipped("rssi-lmr", seed, set...)
}

func shipped(name string, seed int64, set ...string) (*loader.Resolved, error) {
	return loader.Load(name, loader.Options{Seed: &seed, Set: set, Protocols: protocols.Options()})
}
