package report

import (
	"encoding/xml"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/analysis"
)

func failed() *analysis.Summary {
	return &analysis.Summary{
		Scenario: "walk\x1b[2J", Seed: 1, Nodes: 30, Duration: 360, Valid: true,
		Failures: []analysis.Failure{{Time: 8, Node: "n4", Message: "its routing process died", LogTail: "one\r\n<two>\a\n"}},
		Expectations: []analysis.Expectation{
			{Text: "delivery >= 90%", Key: "delivery", Value: 0.9, Measured: new(0.8996)},
			{Text: "table_loops < 2", Key: "table_loops", Value: 2, Measured: new(1.0), Passed: true},
		},
		Totals: analysis.Totals{Sent: 10000, Delivered: 8996, Delivery: new(0.8996), BestDelivery: new(0.974), TableLoops: 1},
		Flows: []analysis.Flow{{From: "n0", To: "gate", Cuts: []analysis.Cut{
			{Start: 1, End: 4, Seconds: 3, Cause: analysis.CauseUnknown, Detail: "short"},
			{Start: 71.2, End: 77.9, Seconds: 6.7, Cause: analysis.CauseBrokenLink, Detail: "long"},
		}}},
		Loops: []analysis.Loop{{Destination: "gate", Cycle: []string{"n2", "n8"}, Start: 130, End: 134.6, Packets: new(int64(22)),
			Trigger: &analysis.Trigger{Detail: "the link n8 -> gate broke at 128.0s"},
		}},
	}
}

func TestText(t *testing.T) {
	const want = `FAIL  walk\x1b[2J  seed 1  30 nodes  6m
  n4 at 8.0s: its routing process died
    | one
    | <two>\a
  delivery 89.96% (a path existed for 97.4%)  expected >= 90%  FAILED
  table_loops 1                               expected < 2     ok
  delivered 8996 of 10000 packets
  1 table loop
  n0 -> gate  cut 71.2s-77.9s     broken link: long
  n0 -> gate  cut 1.0s-4.0s       unknown: short
  to gate     loop 130.0s-134.6s  n2 -> n8 -> n2, 22 packets
                                  after the link n8 -> gate broke at 128.0s
  results: out
  report: out/report.html
`
	var got strings.Builder
	if err := Text(&got, failed(), "out"); err != nil || got.String() != want {
		t.Errorf("got %v and\n%s", err, &got)
	}
}

func TestVerdictsInWords(t *testing.T) {
	const want = `FAIL  s  seed 0  2 nodes  9s
  the routes led there                     expected a does not reach b at 3s  FAILED
  delivery 50.0%                           expected >= 90% for a -> b         FAILED
  the routes had not converged by the end  expected < 5s                      FAILED
  0 table loops
  routes converged 1.50s after the start; 2.00s after "cut a b" at 3.0s, the slowest of 2 events; did not converge after "start a" at 8.0s
`
	s := &analysis.Summary{
		Scenario: "s", Nodes: 2, Duration: 9, Valid: true, Totals: analysis.Totals{BestDelivery: new(1.0)},
		Expectations: []analysis.Expectation{
			{Text: "a does not reach b at 3s", Key: "reaches", Measured: new(1.0)},
			{Text: "Delivery >= 90% for a -> b", Key: "delivery", Value: 0.9, Measured: new(0.5)},
			{Text: "convergence < 5s", Key: "convergence", Value: 5},
		},
		Convergence: []analysis.Convergence{
			{After: "start", Seconds: new(1.5)}, {Time: 3, After: "cut a b", Seconds: new(2.0)},
			{Time: 6, After: "stop a", Seconds: new(0.0)}, {Time: 8, After: "start a"},
		},
	}
	var got strings.Builder
	if err := Text(&got, s, ""); err != nil || got.String() != want {
		t.Errorf("got %v and\n%s", err, &got)
	}
}

func TestWrite(t *testing.T) {
	for _, valid := range []bool{true, false} {
		dir, s := t.TempDir(), failed()
		s.Valid = valid
		if err := writeSummary(dir, s); err != nil {
			t.Fatal(err)
		}
		summary, _ := os.ReadFile(filepath.Join(dir, "summary.json"))
		for _, want := range []string{`"cause": null`, `"cause": "broken-link"`, `"loop_packets": null`, `"delivery >= 90%"`} {
			if !strings.Contains(string(summary), want) {
				t.Errorf("summary.json lacks %s", want)
			}
		}
		junit, _ := os.ReadFile(filepath.Join(dir, "junit.xml"))
		var got struct {
			Suite junitSuite `xml:"testsuite"`
		}
		err := xml.Unmarshal(junit, &got)
		if suite := got.Suite; err != nil || suite.Tests != 3 || suite.Failures+suite.Errors != 2 ||
			(suite.Cases[0].Error == nil) != valid || suite.Cases[1].Failure == nil {
			t.Errorf("got %v and\n%s", err, junit)
		}
	}
}
