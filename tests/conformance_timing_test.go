//go:build linux

package tests

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
)

func TestConformanceOfDelay(t *testing.T) {
	trial{nodes: 3, netem: true, scenario: `
links:
  - {from: a, to: b, one_way: true, delay: 5ms}
  - {from: b, to: a, one_way: true, delay: 40ms}
  - {from: c, to: b, one_way: true, delay: 90ms}
  - {from: b, to: c, one_way: true}
`, play: func(l *trialLab) func() {
		var fromA, fromB, fromC []*sending
		for range 100 {
			fromC = append(fromC, l.unicast(nodeC, nodeB, 1, 1514)...)
			fromA = append(fromA, l.unicast(nodeA, nodeB, 1, 1514)...)
			fromB = append(fromB, l.send(nodeB, address.Broadcast, 1, 60)...)
			l.wait(7 * time.Millisecond)
		}
		l.wait(90 * time.Millisecond)
		return func() {
			l.onTime("from a to b", fromA, nodeB, &idealLink{delay: 5 * time.Millisecond})
			l.onTime("from c to b", fromC, nodeB, &idealLink{delay: 90 * time.Millisecond})
			l.onTime("b's broadcast at a", fromB, nodeA, &idealLink{delay: 40 * time.Millisecond})
			l.onTime("b's broadcast at c", fromB, nodeC, &idealLink{})
		}
	}}.onBothBackends(t)
}

func TestConformanceOfJitter(t *testing.T) {
	trial{nodes: 2, netem: true, scenario: `
links:
  - {from: a, to: b, one_way: true, delay: 80ms, jitter: 80ms}
  - {from: b, to: a, one_way: true, delay: 150ms, jitter: 50ms, rate: 10Mbit, queue: 2000}
`, play: func(l *trialLab) func() {
		var there, back []*sending
		for range 200 {
			there, back = append(there, l.unicast(nodeA, nodeB, 10, 60)...), append(back, l.unicast(nodeB, nodeA, 10, 60)...)
			l.wait(5 * time.Millisecond)
		}
		l.wait(200 * time.Millisecond)
		return func() {
			l.uniform("without a rate", there, nodeB, &idealLink{delay: 80 * time.Millisecond}, 80*time.Millisecond)
			l.uniform("with a rate", back, nodeA, &idealLink{delay: 150 * time.Millisecond, rate: 10e6}, 50*time.Millisecond)
		}
	}}.onBothBackends(t)
}

func TestConformanceOfRate(t *testing.T) {
	trial{nodes: 3, netem: true, scenario: `
links:
  - {from: a, to: b, one_way: true, rate: 1Mbit}
  - {from: a, to: c, one_way: true, rate: 2Mbit, delay: 20ms}
  - {from: b, to: a, one_way: true, rate: 48kbit}
  - {from: c, to: a, one_way: true, rate: 1Mbit, loss: 50%}
`, play: func(l *trialLab) func() {
		l.at(time.Second)
		broadcast, small, lossy := l.send(nodeA, address.Broadcast, 90, 1514), l.unicast(nodeB, nodeA, 90, 60), l.unicast(nodeC, nodeA, 90, 1514)
		l.wait(1100 * time.Millisecond)
		return func() {
			l.onTime("a's broadcast at b", broadcast, nodeB, &idealLink{rate: 1e6})
			l.onTime("a's broadcast at c", broadcast, nodeC, &idealLink{rate: 2e6, delay: 20 * time.Millisecond})
			l.onTime("small frames, whose header counts", small, nodeA, &idealLink{rate: 48e3})
			kept := l.arrived(nodeA, lossy)
			l.binomial("with loss", len(kept), len(lossy), 0.5)
			l.onTime("with lost frames, which take no time", kept, nodeA, &idealLink{rate: 1e6})
		}
	}}.onBothBackends(t)
}

func TestConformanceOfTheQueue(t *testing.T) {
	trial{nodes: 2, netem: true, scenario: `
links:
  - {from: a, to: b, one_way: true, rate: 40kbit, queue: 5, delay: 10ms}
  - {from: b, to: a, one_way: true, rate: 40kbit, queue: 1}
`, play: func(l *trialLab) func() {
		l.at(time.Second) // a frame takes 200 ms, so none leaves during a step
		there, back := l.unicast(nodeA, nodeB, 20, 1000), l.unicast(nodeB, nodeA, 20, 1000)
		l.at(1600 * time.Millisecond)
		again := l.unicast(nodeB, nodeA, 20, 1000)
		l.wait(600 * time.Millisecond)
		return func() {
			l.onTime("the frames that fit", there[:5], nodeB, &idealLink{rate: 40e3, delay: 10 * time.Millisecond})
			l.reaches("the frames that do not fit", there[5:])
			for _, frames := range [][]*sending{back, again} {
				l.reaches("the frame being sent", frames[:1], nodeA)
				l.reaches("the frames behind it", frames[1:])
			}
		}
	}}.onBothBackends(t)
}

// netem's usual limit is 1,000 frames, and counts those that only wait out their delay.
func TestConformanceOfALongDelay(t *testing.T) {
	const delay, count = 2 * time.Second, 2500
	trial{nodes: 2, netem: true, scenario: `
links:
  - {from: a, to: b, one_way: true, delay: 2s}
  - {from: b, to: a, one_way: true, delay: 2s, rate: 1Gbit}
`, play: func(l *trialLab) func() {
		there, back := l.unicast(nodeA, nodeB, count, 200), l.unicast(nodeB, nodeA, count, 200)
		l.wait(delay)
		return func() {
			for _, frames := range [][]*sending{there, back} {
				if took := frames[1100].after.Sub(frames[0].before); took > delay {
					l.t.Errorf("1,100 frames took %v to send, so they never waited together", took)
				}
			}
			l.onTime("without a rate", there, nodeB, &idealLink{delay: delay})
			l.onTime("with a rate, and a queue of 100", back, nodeA, &idealLink{delay: delay, rate: 1e9})
		}
	}}.onBothBackends(t)
}

// Each change has a pair of nodes, and is made to one direction while a first burst is under way in
// both. A second burst follows. On a slow link the first is then still in the queue.
func TestConformanceOfChangesInFlight(t *testing.T) {
	const long, short, slow, fast = 800 * time.Millisecond, 100 * time.Millisecond, 10e3, 1e6
	const cut, cutAndRestore = "cut", "cut and restore"
	changes := []struct {
		change                string
		before, after         idealLink
		firstLost, secondLost bool
	}{
		{change: cut, before: idealLink{delay: long}, firstLost: true, secondLost: true},
		{change: cutAndRestore, before: idealLink{delay: long}, after: idealLink{delay: long}},
		{change: cutAndRestore, before: idealLink{delay: long, rate: fast}, after: idealLink{delay: long, rate: fast}, firstLost: true},
		{change: cutAndRestore, before: idealLink{rate: slow}, after: idealLink{rate: slow}, firstLost: true},
		{change: "delay: 100ms", before: idealLink{delay: long}, after: idealLink{delay: short}},
		{change: "delay: 400ms", before: idealLink{delay: short, rate: slow}, after: idealLink{delay: 4 * short, rate: slow}},
		{change: "rate: 20kbit", before: idealLink{rate: slow}, after: idealLink{rate: 2 * slow}},
		{change: "rate: unlimited", before: idealLink{rate: slow}},
		{change: "rate: 20kbit", before: idealLink{delay: long}, after: idealLink{delay: long, rate: 2 * slow}},
		{change: "loss: 100%", before: idealLink{delay: short, rate: slow}, secondLost: true},
	}
	const nodes = 5
	var pairs [][2]int
	for from := range nodes {
		for to := range from {
			pairs = append(pairs, [2]int{from, to})
		}
	}
	links, events := "links:\n", "events:\n"
	for i, c := range changes {
		from, to, rate := letter(pairs[i][0]), letter(pairs[i][1]), "unlimited"
		if c.before.rate > 0 {
			rate = fmt.Sprintf("%gkbit", c.before.rate/1e3)
		}
		links += fmt.Sprintf("  - {from: %s, to: %s, delay: %v, rate: %s}\n", from, to, c.before.delay, rate)
		if strings.HasPrefix(c.change, cut) {
			events += fmt.Sprintf("  - {at: 1200ms, cut: [%s, %s], one_way: true}\n", from, to)
		} else {
			events += fmt.Sprintf("  - {at: 1200ms, link: {from: %s, to: %s, one_way: true, %s}}\n", from, to, c.change)
		}
		if c.change == cutAndRestore {
			events += fmt.Sprintf("  - {at: 1400ms, restore: [%s, %s], one_way: true}\n", from, to)
		}
	}

	trial{nodes: nodes, netem: true, scenario: links + events, play: func(l *trialLab) func() {
		bursts := func(at time.Duration) (there, back [][]*sending) {
			l.at(at)
			burst := func(from, to int) []*sending {
				return append(l.unicast(from, to, 1, 1000), l.unicast(from, to, 6, 50)...)
			}
			for _, pair := range pairs {
				there, back = append(there, burst(pair[0], pair[1])), append(back, burst(pair[1], pair[0]))
			}
			return there, back
		}
		first, firstBack := bursts(1000 * time.Millisecond)
		second, secondBack := bursts(1600 * time.Millisecond)
		l.at(3700 * time.Millisecond)
		return func() {
			for i, c := range changes {
				what := fmt.Sprintf("%q on a link of %v and %g bit/s", c.change, c.before.delay, c.before.rate)
				expect := func(which string, frames []*sending, lost bool, link *idealLink) {
					if lost {
						l.reaches(what+which, frames)
					} else {
						l.onTime(what+which, frames, pairs[i][1], link)
					}
				}
				unchanged := c.before
				l.onTime(what+", the other way", append(firstBack[i], secondBack[i]...), pairs[i][0], &unchanged)
				expect(", frames in flight", first[i], c.firstLost, &c.before)
				c.after.earliest, c.after.latest = c.before.earliest, c.before.latest // lost frames left no queue
				expect(", later frames", second[i], c.secondLost, &c.after)
			}
		}
	}}.onBothBackends(t)
}
