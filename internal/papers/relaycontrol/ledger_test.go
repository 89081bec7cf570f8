package relaycontrol

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/sim"
	"github.com/manetbed/manetbed/topologies"
)

// observe runs a scenario, and gives its ledger, its summary, and the outcome that its files give.
func observe(t *testing.T, scenario *loader.Resolved) (*ledger, *analysis.Summary, outcome) {
	t.Helper()
	dir, l := t.TempDir(), newLedger(scenario.Plan().Flows)
	files, err := evidence.Create(dir, scenario.Plan())
	if err != nil {
		t.Fatal(err)
	}
	summary, err := study.Virtual(t.Context(), scenario, sim.Config{OnEvent: l.event, OnFrame: l.frame, Evidence: files})
	if err != nil {
		t.Fatal(err)
	}
	if err := files.Close(); err != nil {
		t.Fatal(err)
	}
	read, err := readFolder(dir, scenario.Plan())
	if err != nil {
		t.Fatal(err)
	}
	return l, summary, read
}

// The flow goes over s-a-d, with 1 ms a link. A detour s-b-c-d comes up as a-d is cut, and then s is
// cut off. x and y hang on s in a line, so that x overhears the flow and y does not.
func TestMeasuresOfTwoRebuilds(t *testing.T) {
	for _, c := range []struct {
		protocol     string
		first, again int // requests of the rebuild that succeeds, and of the one that fails
	}{
		{"dsr", 6 + 3, 2 * 4},       // s a b c x y, and d c b; then s a x y twice
		{"dsr-relay", 5 + 3, 3 + 4}, // the same, but for y in each first try
	} {
		t.Run(c.protocol, func(t *testing.T) {
			var links []topologies.Link
			for _, ends := range []string{"sa", "ad", "sb", "bc", "cd", "sx", "xy"} {
				links = append(links, topologies.Link{From: ends[:1], To: ends[1:]})
			}
			scenario, err := study.Resolve(&topologies.Scenario{
				Duration: 4 * time.Second, Links: links,
				Routing: topologies.Routing{Protocol: c.protocol, Options: map[string]any{
					"one_way": true, "broadcast_jitter": "0s", "request_period": silence, "max_request_period": silence,
				}},
				Flows: []topologies.Flow{{From: "s", To: "d", Rate: &topologies.FlowRate{Packets: 5}}},
			}, 1, "radio.delay=1ms", "events=[{at: 900ms, cut: [a, d]}, {at: 1900ms, cut: [s, b]}]")
			if err != nil {
				t.Fatal(err)
			}
			l, _, _ := observe(t, scenario)
			got := l.outcome()
			if got.rebuilds != 2 || got.success != 50 || got.firstSuccess != 50 || got.delivered != 10 {
				t.Errorf("got %+v, want 2 rebuilds, one that succeeds at once, and 10 packets", got)
			}
			if want := float64(c.first+c.again) / 2; got.requests != want {
				t.Errorf("%v requests a rebuild, want %v", got.requests, want)
			}
			// 4+2 ms with the discovery, four of 2 ms, 200+6+3 ms with the rebuild, 6+7+3 ms behind
			// that packet's receipt, and three of 3 ms.
			if want := (6 + 4*2 + 209 + 16 + 3*3) / 10.0; c.protocol == "dsr" && math.Abs(got.delay-want) > 0.001 {
				t.Errorf("a mean delay of %v ms, want %v", got.delay, want)
			}
		})
	}
}

func TestLedgerAgreesWithTheAnalysisAndTheFiles(t *testing.T) {
	scenario, err := point{relaying, 40, 20 * time.Second}.resolve(1)
	if err != nil {
		t.Fatal(err)
	}
	scenario.Plan().Duration += 2 * time.Second // the analysis counts no request after the end
	l, summary, read := observe(t, scenario)
	got := l.outcome()
	if got.rebuilds == 0 || got.delivered != float64(summary.Totals.Delivered) {
		t.Errorf("got %+v, want rebuilds and %d packets", got, summary.Totals.Delivered)
	}
	if read != got {
		t.Errorf("the files give %+v, the run %+v", read, got)
	}
	var booked int64
	for _, s := range l.searches {
		booked += int64(s.requests)
	}
	if !slices.ContainsFunc(summary.Control[0].Messages, func(m analysis.Message) bool { return m.Type == "RREQ" && m.Count == booked }) {
		t.Errorf("%d requests are booked, and the analysis has %+v", booked, summary.Control)
	}
}
