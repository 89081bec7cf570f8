//go:build linux

package tests

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"
)

// No test here is parallel: ns-3 takes both cores, and would make the labs late.

var wholeNS3 = flag.Bool("whole-ns3", false, "compare all five traces with ns-3, and not just the start of two")

// ns3Walkers is the movement and traffic of the shipped rssi-lmr.
func ns3Walkers(t testing.TB, seed int, duration string) comparison {
	t.Helper()
	return newComparison(t, fmt.Sprintf(`seed: %d
duration: %s
area: [1000, 1000]
mobility: {model: random-waypoint, speed: 5km/h, pause: 10s}
nodes: [{name: n, count: 30}]
flows: [{random: 5, rate: 20kbit, size: 512, start: 1m}]
`, seed, duration), "olsr")
}

func TestDeliveryAgreesWithNS3(t *testing.T) {
	program := ns3Comparer(t)
	seeds, duration := []int{1, 2}, "130s"
	if *wholeNS3 {
		seeds, duration = []int{1, 2, 3, 4, 5}, "360s"
	}
	var ourMean, theirMean float64
	for pair := range slices.Chunk(seeds, 2) {
		var runs []comparison
		var waits []func() tally
		for _, seed := range pair {
			c := ns3Walkers(t, seed, duration)
			runs, waits = append(runs, c), append(waits, c.startNS3(program, "olsr", false))
		}
		for i, c := range runs {
			theirs, ours := waits[i](), c.onManetbed()
			t.Logf("seed %d: manetbed %.2f%%, ns-3 %.2f%%, a path for %.2f%%",
				c.plan.Seed, ours.percent(), theirs.percent(), 100**c.summary().Totals.BestDelivery)
			equal(t, "packets sent, against ns-3", ours.Sent, theirs.Sent)
			ourMean += ours.percent() / float64(len(seeds))
			theirMean += theirs.percent() / float64(len(seeds))
		}
	}
	t.Logf("mean: manetbed %.2f%%, ns-3 %.2f%%", ourMean, theirMean)
	if !(math.Abs(ourMean-theirMean) <= 3) {
		t.Error("the means are more than 3 points apart")
	}
}

// senderPair has two senders, each that far from the receiver between them.
func senderPair(t testing.TB, metres int, rates [2]string) comparison {
	t.Helper()
	return newComparison(t, fmt.Sprintf(`duration: 61s
nodes:
  - {name: n0, position: [%d, 0]}
  - {name: n1, position: [%d, 0]}
  - {name: n2, position: [500, 0]}
flows:
  - {from: n0, to: n2, rate: %s, size: 1470, start: 1s}
  - {from: n1, to: n2, rate: %s, size: 1470, start: 1001ms}
`, 500-metres, 500+metres, rates[0], rates[1]), "none")
}

func TestHiddenNodesCollideAsInNS3(t *testing.T) {
	program := ns3Comparer(t)
	// The loaded rates share no factor, so that frames meet at every offset.
	loaded, saturated := [2]string{"37pps", "41pps"}, [2]string{"200pps", "200pps"}
	for _, test := range []struct {
		name      string
		rates     [2]string
		broadcast bool
	}{
		{"loaded unicast", loaded, false},
		{"loaded broadcast", loaded, true},
		{"saturated unicast", saturated, false},
		{"saturated broadcast", saturated, true},
	} {
		t.Run(test.name, func(t *testing.T) {
			inRange, hidden := senderPair(t, 100, test.rates), senderPair(t, 250, test.rates)
			waitInRange, waitHidden := inRange.startNS3(program, "direct", test.broadcast), hidden.startNS3(program, "direct", test.broadcast)
			theirsInRange, theirsHidden := waitInRange(), waitHidden()
			if theirsHidden.Delivered >= theirsInRange.Delivered*2/3 {
				t.Errorf("ns-3's senders are not hidden: %v against %v in range", theirsHidden, theirsInRange)
			}
			agree := func(where string, c comparison, theirs tally) {
				const seeds = 5 // so that a change in the order of our draws hardly moves the result
				var mean float64
				for seed := range int64(seeds) {
					ours := c.onMedium(seed+1, test.broadcast)
					equal(t, "packets sent, against ns-3", ours.Sent, theirs.Sent)
					mean += float64(ours.Delivered) / seeds
				}
				t.Logf("%s: of %d packets, manetbed delivers %.0f, ns-3 %d", where, theirs.Sent, mean, theirs.Delivered)
				if math.Abs(mean-float64(theirs.Delivered)) > 0.03*float64(theirsInRange.Delivered) {
					t.Errorf("%s: they differ by more than 3%% of what ns-3 delivers in range", where)
				}
			}
			agree("in range", inRange, theirsInRange)
			agree("hidden", hidden, theirsHidden)
		})
	}
}

// BenchmarkAgainstNS3 times both whole commands, and so manetbed's analysis too.
func BenchmarkAgainstNS3(b *testing.B) {
	program, c := ns3Comparer(b), ns3Walkers(b, 1, "360s")
	seconds := func(run func()) func() float64 {
		return func() float64 {
			start := time.Now()
			run()
			return time.Since(start).Seconds()
		}
	}
	m := medians(3, seconds(func() { c.onManetbed() }), seconds(func() { c.startNS3(program, "olsr", false)() }))
	figures = append(figures, figure{"30 OLSR walkers on `csma` for 360 s, `--virtual`", fmt.Sprintf("%.3f s", m[0]),
		fmt.Sprintf("ns-3: %.2f s", m[1]), ratio(m[0], m[1]), "20 times faster", 20*m[0] <= m[1]})
}
