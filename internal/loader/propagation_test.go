package loader

import (
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

const (
	twoPlaced = "\nnodes: [{name: a, position: [0, 0]}, {name: b, position: [9, 0]}]"
	twoLinked = "\nlinks: [{from: a, to: b}]"
	oneWall   = "walls: [{from: [5, -1], to: [5, 1], attenuation: 10dB}]"
)

func TestPropagationKeys(t *testing.T) {
	for text, want := range map[string]plan.Propagation{
		twoPlaced:                                   {},
		"radio: {propagation: disc}" + twoPlaced:    {PathLoss: plan.Disc},
		"radio: {propagation: two-ray}" + twoPlaced: {PathLoss: plan.TwoRay, AntennaHeight: 1.5},
		"radio: {propagation: log-distance, exponent: 2.7}" + twoPlaced:          {PathLoss: plan.LogDistance, Exponent: 2.7, Reference: 1},
		"radio: {shadowing: 6dB, fading: nakagami, nakagami_m: 1.5}" + twoPlaced: {Shadowing: 6, Decorrelation: 20, Fading: 1.5},
		"radio: {fading: rayleigh, soft_edge: 5dB}" + twoLinked:                  {Fading: 1, SoftEdge: 5},
		oneWall + twoPlaced: {Walls: []plan.Wall{{From: topologies.Point{X: 5, Y: -1}, To: topologies.Point{X: 5, Y: 1}, Attenuation: 10}}},
	} {
		equal(t, text, planOf(t, text, Options{}).Propagation, want)
	}
}

func TestPropagationErrors(t *testing.T) {
	for text, want := range map[string]string{
		"radio: {propagation: disk}" + twoPlaced:                                                    `1:22: unknown propagation "disk"; did you mean "disc"?`,
		"radio: {exponent: 3}" + twoPlaced:                                                          "1:9: exponent applies only with propagation: log-distance",
		"radio: {antenna_height: 2m}" + twoPlaced:                                                   "1:9: antenna_height applies only with propagation: two-ray",
		"radio: {decorrelation: 2m}" + twoPlaced:                                                    "1:9: decorrelation applies only with shadowing",
		"radio: {fading: rayleigh, nakagami_m: 2}" + twoPlaced:                                      "1:27: nakagami_m applies only with fading: nakagami",
		"radio: {fading: nakagami, nakagami_m: 0.2}" + twoPlaced:                                    "1:39: nakagami_m 0.2 is out of bounds",
		"radio: {shadowing: -1dB}" + twoPlaced:                                                      "1:20: shadowing -1dB is negative",
		"radio: {soft_edge: 3dB, mac: csma}" + twoPlaced:                                            "1:9: soft_edge does not apply with mac: csma",
		"radio: {fading: rayleigh, propagation: disc}" + twoPlaced:                                  "1:9: fading does not apply with propagation: disc",
		"radio: {sensitivity: -40dBm, propagation: disc}" + twoPlaced:                               "1:22: sensitivity -40dBm hears nothing",
		"radio: {propagation: disc}\nnodes: [{name: a, position: [0, 0], radio: {tx_power: 3dBm}}]": "2:45: tx_power does not apply with propagation: disc",
		"nodes: [{name: a, position: [0, 0], radio: {fading: rayleigh}}]":                           "1:45: fading is the same for all nodes",
		"radio: {shadowing: 3dB}" + twoLinked:                                                       "1:9: shadowing does not apply where links",
		oneWall + twoLinked:                                                                         "1:1: walls does not apply where links",
		"walls: [{from: [0, 0], to: [1, 1]}]" + twoPlaced:                                           "1:9: a wall needs from, to and attenuation",
		"walls: [{from: [1, 1], to: [1, 1], attenuation: 3dB}]" + twoPlaced:                         "1:28: this wall has no length",
		"walls: [{from: [0, 0], to: [1, 1, 3], attenuation: 3dB}]" + twoPlaced:                      "1:28: a wall stands at every height",
	} {
		inFolder(t, text)
		if _, err := Load("s.yaml", Options{}); err == nil || !strings.Contains(err.Error(), "s.yaml:"+want) {
			t.Errorf("%s:\n got %v\nwant %s", text, err, want)
		}
	}
}
