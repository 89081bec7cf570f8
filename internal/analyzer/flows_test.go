package analyzer

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
)

// flowScript sends 10 packets a second from n0 to n2, through n1, with n3 as a spare way. trouble
// takes the packets that are due from 3 s until 6 s.
func flowScript(trouble func(s *script, at time.Duration, seq int)) *script {
	s := newScript(4)
	s.plan.Flows = []plan.Flow{{From: 0, To: 2, Interval: 100 * ms, Stop: 10 * sec}}
	for _, l := range []link{{0, 1}, {1, 0}, {1, 2}, {0, 3}, {3, 2}} {
		s.link(0, evidence.LinkUp, l.from, l.to)
	}
	s.traffic(0, evidence.FlowOn, 0)
	s.traffic(10*sec, evidence.FlowOff, 0)
	for seq := range 100 {
		if at := time.Duration(seq) * 100 * ms; seq >= 30 && seq < 60 {
			trouble(s, at, seq)
		} else {
			s.send(at, seq, 0, 1, 2)
			s.traffic(at+2*ms, evidence.Arrived, seq)
		}
	}
	return s
}

func (s *script) send(at time.Duration, seq int, path ...int) {
	s.traffic(at, evidence.Sent, seq)
	s.carry(at, marked(2, seq), path...)
}

func unheard(s *script, at time.Duration, seq int) {
	s.send(at, seq, 0, 1)
	s.frame(at+ms, 1, false, ethernet(1, address.MACOf(2), marked(2, seq), 1))
}

func TestEachCauseOfACut(t *testing.T) {
	stuck := func(s *script, at time.Duration, seq int) { s.send(at, seq, 0, 1) }
	for _, c := range []struct {
		cause, blind analysis.Cause
		detail       string
		down         []link
		trouble      func(*script, time.Duration, int)
	}{
		{analysis.CausePartition, analysis.CausePartition, "no path led from n0 to n2", []link{{1, 2}, {3, 2}}, unheard},
		{analysis.CauseBrokenLink, analysis.CauseUnknown, "n1 kept sending to n2, link down since 3.0s", []link{{1, 2}}, unheard},
		{analysis.CauseLoss, analysis.CauseUnknown, "30 packets lost from n1 to n2, with the link up", nil, unheard},
		{analysis.CauseNoRoute, analysis.CauseUnknown, "n1 had no route to n2", nil, stuck},
		{analysis.CauseBrokenLink, analysis.CauseUnknown, "n1 kept sending to n3, link down from the start", nil, func(s *script, at time.Duration, seq int) {
			s.route(at, 1, "10.77.0.3/32", 3) // ARP gets no answer, so no frame leaves
			stuck(s, at, seq)
		}},
		{analysis.CauseNoRoute, analysis.CauseNoRoute, "n0 had no route to n2", nil, func(s *script, at time.Duration, seq int) {
			s.traffic(at, evidence.Refused, seq)
		}},
		{analysis.CauseLoop, analysis.CauseUnknown, "n0 -> n1 -> n0, 30 packets", nil, func(s *script, at time.Duration, seq int) {
			s.send(at, seq, 0, 1, 0, 1)
		}},
		{analysis.CauseDelay, analysis.CauseDelay, "30 packets took more than 2s", nil, func(s *script, at time.Duration, seq int) {
			s.send(at, seq, 0)
			s.traffic(at+3500*ms, evidence.Arrived, seq)
		}},
	} {
		s := flowScript(c.trouble)
		for _, l := range c.down {
			s.link(2990*ms, evidence.LinkDown, l.from, l.to)
			s.link(5990*ms, evidence.LinkUp, l.from, l.to)
		}
		got := s.analyse(t)
		equal(t, "cuts", got.Flows[0].Cuts, asJSON([]analysis.Cut{{Start: 2.902, End: 6.002, Seconds: 3.1, Cause: c.cause, Detail: c.detail, Nodes: namedIn(c.cause, c.detail), Packets: map[analysis.Cause]int64{c.cause: 30}}}))
		equal(t, "totals", []any{got.Valid, got.Totals.Sent, got.Totals.FlowCutSeconds, got.Totals.MeanHops}, `[true,100,3.1,2]`)

		s.plan.Capture = plan.CaptureNone
		got = s.analyse(t)
		equal(t, "the cause without frames", got.Flows[0].Cuts[0].Cause, asJSON(c.blind))
		equal(t, "what needs frames", []any{got.Totals.LoopPackets, got.Totals.ControlBytes, got.Totals.MeanHops}, `[null,null,null]`)
	}
}

func TestTheBoundsOfACut(t *testing.T) {
	for _, c := range []struct {
		name, records string // one a half second: + on, - off, o arrives at once, x is lost
		end           float64
		want          string
	}{
		{"slow flow", "+o.....o.....o-", 10, `null`},
		{"exactly 2 s", "+oxxxo-", 10, `null`},
		{"after the start and before the stop", "+xxxxoxxxxx-", 10, `["0-2.5 2.5","2.5-5.5 3"]`},
		{"off for a while", "+oxx-.....+xxo-", 10, `["0.5-6.5 3"]`},
		{"short but for being off", "+ox-.......+o-", 10, `null`},
		{"interrupted", "+oxxxxxxx", 3.5, `["0.5-3.5 3"]`},
		{"arrival after the end", "+oxxxxxxxo", 3.5, `["0.5-3.5 3"]`},
	} {
		s, seq := newScript(2), 0
		s.plan.Flows, s.run.Seconds = []plan.Flow{{To: 1, Stop: 10 * sec}}, c.end
		for i, record := range c.records {
			at := time.Duration(i) * 500 * ms
			for _, kind := range map[rune][]evidence.TrafficKind{
				'+': {evidence.FlowOn}, '-': {evidence.FlowOff}, 'x': {evidence.Sent}, 'o': {evidence.Arrived, evidence.Sent},
			}[record] {
				if s.traffic(at, kind, seq); kind == evidence.Sent {
					seq++
				}
			}
		}
		var got []string
		for _, cut := range s.analyse(t).Flows[0].Cuts {
			got = append(got, fmt.Sprintf("%g-%g %g", cut.Start, cut.End, cut.Seconds))
		}
		equal(t, c.name, got, c.want)
	}
}

// The runs outlast the horizon, their records are out of order, and some packets take minutes.
func TestFlowsAgainstNaiveCount(t *testing.T) {
	const nodes, packets, interval = 5, 1500, 200 * ms
	for seed := range uint64(25) {
		random, s := rand.New(rand.NewPCG(seed, 3)), newScript(nodes)
		end := packets * interval
		s.plan.Flows, s.run.Seconds = []plan.Flow{{To: 4, Interval: interval, Stop: end}}, end.Seconds()
		var up [nodes][nodes]bool
		var delays, arrivals []time.Duration
		paths, losing := 0, false
		for seq := range packets {
			at := time.Duration(seq) * interval
			from, to := random.IntN(nodes), random.IntN(nodes)
			up[from][to] = random.IntN(3) == 0
			s.link(at, map[bool]evidence.EventKind{true: evidence.LinkUp, false: evidence.LinkDown}[up[from][to]], from, to)
			reached := [nodes]bool{true}
			for i := range nodes * nodes * nodes {
				reached[i%nodes] = reached[i%nodes] || reached[i/nodes%nodes] && up[i/nodes%nodes][i%nodes]
			}
			if reached[4] {
				paths++
			}
			s.traffic(at, evidence.Sent, seq)
			s.steps[len(s.steps)-1].at += time.Duration(random.IntN(150)) * ms
			if losing = losing != (random.IntN(15) == 0); losing {
				continue
			}
			delay := time.Duration(random.IntN(100)) * ms
			if random.IntN(50) == 0 {
				delay += 100 * sec
			}
			delays = append(delays, delay)
			for again := range 1 + random.IntN(10)/9 {
				s.traffic(at+delay+time.Duration(again)*time.Minute, evidence.Arrived, seq)
				arrivals = append(arrivals, min(at+delay+time.Duration(again)*time.Minute, end))
			}
		}
		s.traffic(0, evidence.FlowOn, 0)
		s.traffic(end, evidence.FlowOff, 0)
		slices.Sort(delays)
		arrivals = slices.Sorted(slices.Values(append(arrivals, 0, end)))
		cuts, cutTime := 0, time.Duration(0)
		for i := range len(arrivals) - 1 {
			if gap := arrivals[i+1] - arrivals[i]; gap > 2*sec {
				cuts, cutTime = cuts+1, cutTime+gap
			}
		}
		rank := func(share float64) time.Duration {
			return delays[int(math.Ceil(share*float64(len(delays))-1e-9))-1] / ms
		}
		got := s.analyse(t)
		g := got.Totals
		equal(t, fmt.Sprint("seed ", seed),
			[]any{got.Valid, g.Sent, g.Delivered, g.BestDelivery, g.FlowCuts, g.FlowCutSeconds, g.DelayP50Ms, g.DelayP99Ms},
			asJSON([]any{true, packets, len(delays), float64(paths) / packets, cuts, seconds(cutTime), rank(0.5), rank(0.99)}))
	}
}

func TestManyDelaysStayWithinTheirError(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 4))
	var d delays
	var all []time.Duration
	for range 3 * exactDelays {
		all = append(all, time.Duration(math.Exp(random.Float64()*26)))
		d.add(all[len(all)-1])
	}
	slices.Sort(all)
	for rank := 1; rank <= len(all); rank += 97 {
		if got, want := d.ranked(int64(rank)), all[rank-1]; (got - want).Abs() > want/500 {
			t.Fatalf("rank %d is %v, want %v", rank, got, want)
		}
	}
}

// namedIn gives the nodes that a cut's detail blames.
func namedIn(cause analysis.Cause, detail string) []string {
	nodes := regexp.MustCompile(`n\d`).FindAllString(detail, -1)
	switch cause {
	case analysis.CauseLoop, analysis.CauseNoRoute:
		return nodes[:len(nodes)-1]
	case analysis.CauseBrokenLink, analysis.CauseLoss:
		return nodes
	}
	return []string{}
}
