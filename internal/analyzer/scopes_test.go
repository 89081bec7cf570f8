package analyzer

import (
	"net/netip"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
)

// scopedScript sends 10 packets a second from n0 to n2. Those from 3 s to 6 s loop and are lost, and
// those after take a detour. A second flow, from n1 to n0, sends nothing.
func scopedScript() *script {
	s := newScript(4)
	s.plan.Flows = []plan.Flow{{To: 2, Interval: 100 * ms, Stop: 10 * sec}, {From: 1, Interval: sec, Stop: 10 * sec}}
	s.traffic(0, evidence.FlowOn, 0)
	s.route(3*sec, 0, host(2), 1)
	s.route(3*sec, 1, host(2), 0)
	s.unroute(6*sec, 1, host(2))
	for seq := range 100 {
		at, path := time.Duration(seq)*100*ms, [][]int{{0, 2}, {0, 1, 0}, {0, 1, 3, 2}}[min(seq/30, 2)]
		s.traffic(at, evidence.Sent, seq)
		s.carry(at, marked(2, seq), path...)
		if seq/30 != 1 {
			s.traffic(at+time.Duration(len(path))*ms, evidence.Arrived, seq)
		}
		s.frame(at, 3, false, ethernet(3, address.Broadcast, udp4(3, netip.MustParseAddr("255.255.255.255"), 698, 0, nil), 0))
	}
	return s
}

func TestScopes(t *testing.T) {
	window := func(from, until time.Duration) *plan.Window { return &plan.Window{From: from, Until: until} }
	keys := []string{"sent", "delivery", "loop_packets", "flow_cuts", "flow_cut_seconds", "delay_p99_ms", "mean_hops", "table_loops", "control_bytes"}
	for _, c := range []struct {
		pair   *plan.Pair
		window *plan.Window
		want   string
	}{
		{nil, window(0, 2*sec), `[20,1,0,0,0,2,1,0,560]`},
		{nil, window(2*sec, 4*sec), `[20,0.5,10,1,1.098,2,1,1,560]`},
		{nil, window(7*sec, plan.Forever), `[30,1,0,0,0,4,3,0,840]`},
		{nil, window(10*sec, plan.Forever), `[null,null,null,null,null,null,null,null,null]`},
		{&plan.Pair{To: 2}, window(4*sec, 5*sec), `[10,0,10,1,1,null,null]`},
		{&plan.Pair{From: 1}, nil, `[0,null,null,null,null,null,null]`},
	} {
		s := scopedScript()
		for _, key := range keys {
			if c.pair == nil || !plan.OfNoFlow[key] {
				s.plan.Expect = append(s.plan.Expect, plan.Expectation{Key: key, Pair: c.pair, Window: c.window})
			}
		}
		equal(t, asJSON([]any{c.pair, c.window}), measurements(s.analyse(t)), c.want)
	}
}

func TestAWindowOverAllGivesTheTotals(t *testing.T) {
	for key := range plan.Totals {
		s := scopedScript()
		s.plan.Expect = []plan.Expectation{{Key: key, Window: &plan.Window{Until: plan.Forever}}}
		got := s.live()
		equal(t, key, got.Expectations[0].Measured, asJSON(total(got.Totals, key)))
	}
}
