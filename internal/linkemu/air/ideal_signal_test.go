package air_test

import (
	"math"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/linkemu/air"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

func TestIdealLosesWeakFrames(t *testing.T) {
	const frames, sensitivity = 20_000, -90
	rayleigh, soft := plan.Propagation{Fading: 1}, plan.Propagation{SoftEdge: 8}
	for _, c := range []struct {
		propagation plan.Propagation
		margin      float64 // decibels, of the mean signal
		delivery    float64
		meanPower   float64 // of what arrives, over that at the sensitivity
	}{
		{plan.Propagation{}, 0, 1, 1},
		{rayleigh, 0, math.Exp(-1), 2}, // the exponential distribution has no memory
		{rayleigh, 10, math.Exp(-0.1), 11},
		{rayleigh, -0.1, 0, 0}, // no link
		{plan.Propagation{Fading: 2}, 0, 3 * math.Exp(-2), 5.0 / 3},
		{soft, 0, 0, 0},
		{soft, 2, 0.25, math.Pow(10, 0.2)},
		{soft, 6, 0.75, math.Pow(10, 0.6)},
		{soft, 10, 1, 10},
	} {
		p := &plan.Plan{
			Seed: 1, Duration: time.Hour, Geometric: true, Propagation: c.propagation,
			Radio: plan.Radio{Range: 100, Sensitivity: sensitivity, Frequency: 2.4e9},
		}
		p.Nodes = []plan.Node{
			{Name: "a", Radio: p.Radio, Mobility: plan.Mobility{Model: plan.Static, Start: &units.Point{}}},
			{Name: "b", Radio: p.Radio, Mobility: plan.Mobility{Model: plan.Static, Start: &units.Point{X: units.Metres(100 * math.Pow(10, -c.margin/20))}}},
		}
		m := air.NewIdeal(p, linkemu.NewTable(p))
		m.NeedSignal(1)
		var arrived, power float64
		for range frames {
			m.Send(0, 0, frame(address.Broadcast, 0))
			m.Deliver(0, func(d air.Delivery) {
				arrived++
				power += math.Pow(10, float64(d.Signal-sensitivity)/10)
			})
		}
		if math.Abs(arrived/frames-c.delivery) > 4*math.Sqrt(c.delivery*(1-c.delivery)/frames) {
			t.Errorf("%+v: delivery %v", c, arrived/frames)
		}
		if arrived > 0 && math.Abs(power/arrived/c.meanPower-1) > 0.03 {
			t.Errorf("%+v: mean power %v", c, power/arrived)
		}
	}
}
