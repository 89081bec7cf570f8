//go:build linux

package tests

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"testing"
)

const tracedNodes = 200

// A traceStyle writes a trace as one tool does.
type traceStyle struct {
	name, head, tail string
	second           func(w io.Writer, at int, cars []tracedCar)
}

type tracedCar struct{ x, y, heading, speed float64 }

// ns2Style has an order for each node and second.
func ns2Style(name string, decimals int) traceStyle {
	return traceStyle{name: name, second: func(w io.Writer, at int, cars []tracedCar) {
		for i, c := range cars {
			if at == 0 {
				fmt.Fprintf(w, "$node_(%d) set X_ %.2f\n$node_(%d) set Y_ %.2f\n", i, c.x, i, c.y)
			}
			fmt.Fprintf(w, "$ns_ at %d.0 \"$node_(%d) setdest %.*f %.*f %.*f\"\n", at, i, decimals, c.x, decimals, c.y, decimals, c.speed)
		}
	}}
}

var sumoStyle = traceStyle{"SUMO", "<fcd-export>\n", "</fcd-export>\n", func(w io.Writer, at int, cars []tracedCar) {
	fmt.Fprintf(w, "    <timestep time=\"%d.00\">\n", at)
	for i, c := range cars {
		fmt.Fprintf(w, `        <vehicle id="car%d" x="%.2f" y="%.2f" angle="%.2f" type="car" speed="%.2f" pos="5.10" lane="edge1_0" slope="0.00"/>`+"\n",
			i, c.x, c.y, c.heading*180/math.Pi, c.speed)
	}
	fmt.Fprintln(w, "    </timestep>")
}}

// writeTrace streams to the file, since a child's peak memory counts that of its parent.
func (d *desk) writeTrace(name string, style traceStyle, bytes int64) {
	file, err := os.Create(d.path(name))
	must(d.t, err)
	w, random := bufio.NewWriter(file), rand.New(rand.NewPCG(1, 2))
	cars := make([]tracedCar, tracedNodes)
	for i := range cars {
		cars[i] = tracedCar{x: 2000 + 5000*random.Float64(), y: 2000 + 5000*random.Float64()}
	}
	fmt.Fprint(w, style.head)
	for at, size := 0, int64(0); size < bytes; at++ {
		for i, c := range cars {
			heading, speed := 2*math.Pi*random.Float64(), 1+14*random.Float64()
			cars[i] = tracedCar{c.x + speed*math.Cos(heading), c.y + speed*math.Sin(heading), heading, speed}
		}
		style.second(w, at, cars)
		size, err = file.Seek(0, io.SeekCurrent)
		must(d.t, err)
	}
	fmt.Fprint(w, style.tail)
	must(d.t, w.Flush())
	must(d.t, file.Close())
}

// BenchmarkImport takes the processor time and the peak memory of inspect on a small and a large trace.
func BenchmarkImport(b *testing.B) {
	d := newDesk(b)
	for _, style := range []traceStyle{sumoStyle, ns2Style("ns-2 (2 decimals)", 2), ns2Style("ns-2 (12 decimals)", 12)} {
		d.writeTrace("small", style, 10e6)
		d.writeTrace("large", style, 100e6)
		megabytes := map[string]float64{}
		load := func(name string) func() float64 {
			return func() float64 {
				cmd, peak := d.weighed("inspect", name)
				d.start(cmd)().exits(0, fmt.Sprintf(": %d nodes", tracedNodes))
				megabytes[name] = max(megabytes[name], peak())
				return cpuSeconds(cmd)
			}
		}
		m := medians(3, load("small"), load("large"))
		figures = append(figures,
			figure{"CPU time to load 100 MB of " + style.name, fmt.Sprintf("%.2f s", m[1]), fmt.Sprintf("10 MB: %.2f s", m[0]),
				ratio(m[1], m[0]), "at most 12 times", m[1] <= 12*m[0]},
			figure{"peak memory for 100 MB of " + style.name, fmt.Sprintf("%.0f MB", megabytes["large"]), fmt.Sprintf("10 MB: %.0f MB", megabytes["small"]),
				ratio(megabytes["large"], megabytes["small"]), "below 100 MB", megabytes["large"] < 100},
		)
	}
}
