package linkstability

import (
	"github.com/manetbed/manetbed/internal/steadiness"
	"github.com/manetbed/manetbed/internal/units"
)

// The paper's figures as printed, misprints included. Nodes go by their numbers: 11 is M11.

// sampleTable is Table II or III.
type sampleTable struct {
	name     string
	signals  []units.DBm
	changes  []float64 // in percent, from the second sample on
	counters []int
	index    float64
}

var (
	limits   = steadiness.Limits{MinSignal: -85, Threshold: 0.2, MaxTransitions: 3}
	tableII  = sampleTable{"II", []units.DBm{-50, -70, -80, -40, -70}, []float64{40, 14.29, 50, 75}, []int{0, 1, 1, 2, 3}, 0.4}
	tableIII = sampleTable{"III", []units.DBm{-50, -70, -90}, []float64{40, 21.43}, []int{0, 1, 2}, 0}
)

// The radio of section VI.
const (
	frequency    units.Hertz = 2.45e9
	txPower      units.DBm   = 14.771
	lossConstant             = 92.467 // dB at 1 GHz and 1 km
)

// link is a row of Table IV.
type link struct {
	a, b           int
	distance       units.Metres
	loss, received float64
	weight         steadiness.Index // in thousandths
}

func (l link) index() steadiness.Index { return l.weight * (steadiness.Full / 1000) }

var tableIV = []link{
	{0, 1, 146, 83.561, -64.510, 184},
	{0, 6, 128, 82.449, -63.398, 259},
	{0, 8, 126, 82.281, -63.230, 271},
	{0, 12, 47, 73.760, -54.709, 848},
	{0, 13, 132, 82.668, -63.617, 245},
	{0, 14, 84, 78.801, -59.750, 506},
	{0, 15, 145, 83.484, -64.433, 189},
	{0, 18, 171, 84.950, -65.899, 90},
	{0, 19, 107, 80.880, -61.829, 366},
	{1, 7, 106, 80.771, -61.720, 373},
	{1, 9, 108, 80.964, -61.913, 360},
	{2, 18, 162, 84.441, -65.390, 125},
	{3, 18, 172, 85.001, -65.950, 87},
	{4, 8, 128, 82.458, -63.407, 259},
	{4, 11, 95, 79.878, -60.827, 433},
	{5, 18, 60, 75.904, -56.853, 702},
	{10, 18, 66, 76.753, -57.702, 645},
	{17, 18, 86, 79.033, -59.982, 491},
}

var tableV = network{
	density: 0.105, diameter: 1.811, radius: 0.963, edgeConnectivity: 0.087, meanPath: 0.813,
	degrees:    map[int]int{1: 14, 2: 2, 3: 1, 6: 1, 9: 1},
	neighbours: map[int]float64{1: 2.556, 2: 0.389, 3: 0.306, 6: 0.389, 9: 0.472},
	centre:     []int{0}, periphery: []int{11, 12}, articulations: []int{0, 1, 4, 8, 18},
}

var tableVI = []struct {
	path []int
	cost float64
}{
	{[]int{11, 4, 8, 0, 19}, 1.329},
	{[]int{11, 4, 8, 0, 15}, 1.152},
	{[]int{11, 4, 8, 0, 1, 9}, 1.507},
	{[]int{11, 4, 8, 0, 1, 7}, 1.520},
	{[]int{11, 4, 8, 0, 6}, 1.222},
	{[]int{11, 4, 8, 0, 14}, 1.469},
	{[]int{11, 4, 8, 0, 18, 3}, 1.140},
	{[]int{11, 4, 8, 0, 18, 10}, 1.698},
	{[]int{11, 4, 8, 0, 18, 5}, 1.755},
	{[]int{11, 4, 8, 0, 18, 2}, 1.178},
	{[]int{11, 4, 8, 0, 13}, 1.208},
	{[]int{11, 4, 8, 0, 12}, 1.811},
}
