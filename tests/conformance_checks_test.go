//go:build linux

package tests

import (
	"bytes"
	"math"
	"slices"
	"time"
)

// arrived returns those of the frames that a node got. None may come twice, or changed.
func (l *trialLab) arrived(node int, frames []*sending) (got []*sending) {
	l.t.Helper()
	for _, s := range frames {
		heard := l.probes[node].heard[s.id]
		if len(heard) == 0 {
			continue
		}
		if len(heard) > 1 || !bytes.HasPrefix(heard[0].data, s.data) {
			l.t.Fatalf("node %d got frame %d %d times, as\n%x, want once, as\n%x", node, s.id, len(heard), heard[0].data, s.data)
		}
		got = append(got, s)
	}
	return got
}

func (l *trialLab) hearing(node int, s *sending) hearing { return l.probes[node].heard[s.id][0] }

// reaches checks that the listeners got all of the frames, and that the other nodes got none.
func (l *trialLab) reaches(what string, frames []*sending, listeners ...int) bool {
	l.t.Helper()
	right := true
	for node := range l.probes {
		want := 0
		if slices.Contains(listeners, node) {
			want = len(frames)
		}
		if got := len(l.arrived(node, frames)); got != want {
			l.t.Errorf("%s: node %d got %d of %d frames, want %d", what, node, got, len(frames), want)
			right = false
		}
	}
	return right
}

// binomial allows five standard deviations, which chance exceeds about once in a million times.
func (l *trialLab) binomial(what string, got, trials int, chance float64) {
	l.t.Helper()
	mean := float64(trials) * chance
	if bound := 5 * math.Sqrt(mean*(1-chance)); math.Abs(float64(got)-mean) > bound {
		l.t.Errorf("%s: %d of %d, want %.0f ± %.0f", what, got, trials, mean, bound)
	}
}

// tolerance is how late a typical frame may be, given how late the lab says that it ran.
func (l *trialLab) tolerance() time.Duration {
	return time.Millisecond + time.Duration(l.fidelity.LateP99Ms*float64(time.Millisecond))
}

// earliness covers rounding, and the conversion between the wall clock and the lab's.
const earliness = 200 * time.Microsecond

// idealLink works out when frames are due, by the rules in docs/radio.md. As a frame's start is known
// only within a span, it keeps the earliest and the latest time at which the link is free again.
type idealLink struct {
	delay            time.Duration
	rate             float64
	earliest, latest time.Time
}

func (k *idealLink) due(s *sending) (earliest, latest time.Time) {
	if k.rate == 0 {
		return s.before.Add(k.delay), s.after.Add(k.delay)
	}
	takes := time.Duration(float64(len(s.data)) * 8 / k.rate * float64(time.Second))
	k.earliest = slices.MaxFunc([]time.Time{k.earliest, s.before}, time.Time.Compare).Add(takes)
	k.latest = slices.MaxFunc([]time.Time{k.latest, s.after}, time.Time.Compare).Add(takes)
	return k.earliest.Add(k.delay), k.latest.Add(k.delay)
}

// onTime checks that all the frames arrived, that none was early, and that the median one was not late.
func (l *trialLab) onTime(what string, frames []*sending, node int, link *idealLink) {
	l.t.Helper()
	if got := len(l.arrived(node, frames)); got != len(frames) {
		l.t.Errorf("%s: %d of %d frames arrived", what, got, len(frames))
		return
	}
	var early, late []time.Duration
	for _, s := range frames {
		earliest, latest := link.due(s)
		at := l.hearing(node, s).at
		early, late = append(early, earliest.Sub(at)), append(late, at.Sub(latest))
	}
	if worst := slices.Max(early); worst > earliness {
		l.t.Errorf("%s: a frame came %v early", what, worst)
	}
	// One stall can hold up all the frames of a short burst.
	allowed := l.tolerance()
	if l.hearing(node, frames[len(frames)-1]).at.Sub(l.hearing(node, frames[0]).at) < 2*trialSlack {
		allowed += time.Duration(l.fidelity.LateMaxMs*float64(time.Millisecond)) + 10*time.Millisecond
	}
	slices.Sort(late)
	if median := late[len(late)/2]; median > allowed {
		l.t.Errorf("%s: the median frame came %v late, and %v is allowed", what, median, allowed)
	}
}

// uniform checks that the frames' delays spread evenly over delay ± jitter. Their distribution must
// keep within the Dvoretzky-Kiefer-Wolfowitz band for a chance of one in a million.
func (l *trialLab) uniform(what string, frames []*sending, node int, link *idealLink, jitter time.Duration) {
	l.t.Helper()
	if !l.reaches(what, frames, node) {
		return
	}
	var most, least []time.Duration // that a frame's draw can have been
	overtaken := 0
	for i, s := range frames {
		earliest, latest := link.due(s)
		at := l.hearing(node, s).at
		most, least = append(most, at.Sub(earliest)+earliness), append(least, at.Sub(latest)-l.tolerance())
		if i > 0 && at.Before(l.hearing(node, frames[i-1]).at) {
			overtaken++
		}
	}
	slices.Sort(most)
	slices.Sort(least)
	if most[0] < -jitter {
		l.t.Errorf("%s: a frame came %v before its delay, with a jitter of %v", what, -most[0], jitter)
	}
	if overtaken < len(frames)/4 {
		l.t.Errorf("%s: only %d of %d frames overtook the one before", what, overtaken, len(frames))
	}
	share := func(draw time.Duration) float64 { return float64(draw+jitter) / float64(2*jitter) }
	count := float64(len(frames))
	band := math.Sqrt(math.Log(2e6) / (2 * count))
	for i := range frames {
		rank := float64(i) / count
		if share(most[i]) < rank-band || min(share(least[i]), 1) > rank+band {
			l.t.Errorf("%s: the draw at rank %.2f is between %v and %v, with a jitter of %v", what, rank, least[i], most[i], jitter)
			return
		}
	}
}
