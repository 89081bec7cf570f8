package hunt

import (
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/manetbed/manetbed/topologies"
)

// roundings lists, for each kind of number, ways to round it from the coarsest to the finest.
var roundings = [][]edit{
	{roundTimes(time.Second), roundTimes(100 * time.Millisecond), roundTimes(time.Millisecond)},
	{roundPlaces(100), roundPlaces(10), roundPlaces(1), roundPlaces(0.1), roundPlaces(0.001)},
	{roundRates(1), roundRates(2), roundRates(4)},
	{roundRadios(2), roundRadios(3), roundRadios(5)},
}

func roundTimes(step time.Duration) edit {
	return func(s *specimen) { s.retime(func(t time.Duration) time.Duration { return t.Round(step) }) }
}

func roundPlaces(step float64) edit {
	round := func(p topologies.Point) topologies.Point {
		return topologies.Point{X: roundTo(p.X, step), Y: roundTo(p.Y, step), Z: roundTo(p.Z, step)}
	}
	return func(s *specimen) {
		for i := range s.nodes {
			path := slices.Clone(s.nodes[i].path)
			for j := range path {
				path[j].Position = round(path[j].Position)
			}
			s.nodes[i].path = path
		}
		for i, e := range s.events {
			if e.To != nil {
				s.events[i].To = new(round(*e.To))
			}
		}
	}
}

func roundRates(digits int) edit {
	return func(s *specimen) {
		for i, flow := range s.flows {
			if flow.Rate != nil {
				s.flows[i].Rate = &topologies.FlowRate{Packets: significant(flow.Rate.Packets, digits)}
			}
		}
	}
}

func roundRadios(digits int) edit {
	quality := func(q *topologies.Quality) {
		shorten(&q.Loss, digits)
		shorten(&q.Delay, digits)
		shorten(&q.Jitter, digits)
	}
	return func(s *specimen) {
		for _, r := range append(nodeRadios(s), &s.shared.Radio) {
			shorten(&r.Range, digits)
			shorten(&r.TxPower, digits)
			shorten(&r.Sensitivity, digits)
			shorten(&r.Gain, digits)
			quality(&r.Quality)
		}
		for i := range s.links {
			shorten(&s.links[i].RSSI, digits)
			quality(&s.links[i].Quality)
		}
	}
}

func shorten[T ~float64 | ~int64](value **T, digits int) {
	if *value != nil {
		*value = new(T(significant(float64(**value), digits)))
	}
}

// significant goes by way of text, so that the result prints as short as it is meant.
func significant(value float64, digits int) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', digits, 64), 64)
	return short
}

func roundTo[T ~float64](value T, step float64) T {
	return T(significant(math.Round(float64(value)/step)*step+0, 14)) // adding 0 turns -0 into 0
}
