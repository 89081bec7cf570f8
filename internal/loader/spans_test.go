package loader

import (
	"math"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

func TestEachNodeDrawsItsRadio(t *testing.T) {
	p := planOf(t, `
radio: {range: 10m..100m, sensitivity: -95..-85dBm, gain: 0..4dB, loss: 0..20%, delay: 2..4ms, jitter: 0..2ms}
nodes:
  - {name: n, count: 2000}
  - {name: fixed, radio: {range: 5m, sensitivity: -70dBm, gain: 0dB, loss: 0%, delay: 2ms, jitter: 0s}}
  - {name: loud, radio: {tx_power: 10mW..100mW}}
`, Options{})
	var means [6]float64
	var product float64
	for _, node := range p.Nodes[:2000] {
		r, q := node.Radio, node.Radio.Quality
		shares := [6]float64{
			float64(r.Range-10) / 90, float64(r.Sensitivity+95) / 10, float64(r.Gain) / 4,
			float64(q.Loss) / 0.2, q.Delay.Seconds()*500 - 1, q.Jitter.Seconds() * 500,
		}
		for i, share := range shares {
			if means[i] += share / 2000; share < 0 || share > 1 {
				t.Fatalf("%+v", r)
			}
		}
		product += (shares[0] - 0.5) * (shares[1] - 0.5) * 12 / 2000
	}
	for _, mean := range means {
		if math.Abs(mean-0.5) > 0.026 || math.Abs(product) > 0.09 { // four standard errors
			t.Fatalf("means %v, and a correlation of %v between range and sensitivity", means, product)
		}
	}
	equal(t, "fixed", p.Nodes[2000].Radio, plan.Radio{Range: 5, Sensitivity: -70, Frequency: 2.4e9, Quality: plan.Quality{Delay: 2 * time.Millisecond, Queue: 100}})
	if loud := p.Nodes[2001].Radio; loud.Range != 0 || loud.TxPower <= 10 || loud.TxPower >= 20 {
		t.Errorf("%+v", loud)
	}
	equal(t, "the listener that defines a range", []any{p.Radio.Sensitivity, p.Radio.Gain}, []any{topologies.DBm(-90), topologies.Decibels(2)})

	const alone = "nodes: [{name: n7, radio: {range: 10..100m}}]"
	equal(t, "a node's range without the others", planOf(t, alone, Options{}).Nodes[0].Radio.Range, p.Nodes[7].Radio.Range)
	if planOf(t, alone, Options{Seed: new(int64(2))}).Nodes[0].Radio.Range == p.Nodes[7].Radio.Range {
		t.Error("another seed draws the same range")
	}
}

func TestBadSpans(t *testing.T) {
	refuses(t, map[string]string{
		"radio: {range: 9m..1m}; nodes: [{name: a}]":                                    "1:16: range 9m..1m runs backwards",
		"radio: {range: 0..9m}; nodes: [{name: a}]":                                     "1:16: range 0m is out of bounds",
		"radio: {range: 1..9m, tx_power: 0..1dBm}; nodes: [{name: a}]":                  "1:23: range and tx_power both",
		"radio: {delay: 1..9ms}; nodes: [{name: a, radio: {jitter: 0..2ms}}]":           "jitter 2ms is more than the delay of 1ms",
		"radio: {range: 1..9m}; links: [{from: a, to: b}]":                              "1:9: range does not apply",
		"radio: {propagation: disc, gain: 0..1dB}; nodes: [{name: a}]":                  "1:28: gain does not apply with propagation: disc",
		"radio: {propagation: disc, sensitivity: -60..-40dBm}; nodes: [{name: a}]":      "sensitivity -40dBm hears nothing",
		"radio: {propagation: disc}; nodes: [{name: a, radio: {tx_power: 0dBm..1dBm}}]": "tx_power does not apply with propagation: disc",
	})
}
