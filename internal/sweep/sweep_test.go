package sweep

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/labrun"
	"github.com/manetbed/manetbed/internal/loader"
)

// The workers of these tests panic at seed 2.
func TestMain(m *testing.M) {
	if os.Args[0] == WorkerName {
		Serve(os.Stdin, os.Stdout, func(_ context.Context, s *loader.Resolved, _ labrun.Options) (*labrun.Result, error) {
			if s.Plan().Seed == 2 {
				panic("no such neighbour")
			}
			return &labrun.Result{Summary: &analysis.Summary{}}, nil
		})
		return
	}
	m.Run()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func silent(o Options) Options {
	o.Progress, o.Note, o.Warn = func(int, int) {}, func(string) {}, func(string) {}
	return o
}

func TestAPanicCostsOneRun(t *testing.T) {
	s, err := New(Spec{Scenario: "demo", Seeds: []int64{1, 2, 3}, Virtual: true}, func(string) {})
	must(t, err)
	folder, err := Claim(t.TempDir(), &s.Manifest)
	must(t, err)
	must(t, s.Run(t.Context(), folder, silent(Options{Jobs: 1, Keep: true})))
	records, err := folder.Records(Shard{})
	must(t, err)
	if records[0].Status != Passed || records[2].Status != Passed || records[1] != (Record{1, 2, Crashed, "panic: no such neighbour", nil}) {
		t.Errorf("got %+v", records)
	}
}

func TestAScenarioEditedUnderWayIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), "s.yaml")
	must(t, os.WriteFile(path, []byte("duration: 1s\nlinks: [{from: a, to: b}]\n"), 0o644))
	s, err := New(Spec{Scenario: path, Virtual: true}, func(string) {})
	must(t, err)
	folder, err := Claim(t.TempDir(), &s.Manifest)
	must(t, err)
	must(t, os.WriteFile(path, []byte("duration: 2s\nlinks: [{from: a, to: b}]\n"), 0o644))
	err = s.Run(t.Context(), folder, silent(Options{Jobs: 1}))
	if err == nil || !strings.Contains(err.Error(), "has changed in duration") || exists(folder.recordPath(0)) {
		t.Errorf("got %v", err)
	}
}

func TestSplitValues(t *testing.T) {
	for list, want := range map[string]string{
		`a, b`:                      `["a" "b"]`,
		`1..3,9,-2..-1`:             `["1" "2" "3" "9" "-2" "-1"]`,
		`0..3m/s,"1..2"`:            `["0..3m/s" "\"1..2\""]`,
		`[1,[2,3]],{a: 1, b: "],"}`: `["[1,[2,3]]" "{a: 1, b: \"],\"}"]`,
		`'a,b',"c\",d"`:             `["'a,b'" "\"c\\\",d\""]`,
		`a,,b`:                      `a value is empty`,
		`[1,2`:                      `has no partner`,
		`5..1`:                      `runs backwards`,
		`-9223372036854775808..9223372036854775807`: `more than 1000000`,
	} {
		values, err := splitValues(list)
		if got := fmt.Sprintf("%q %v", values, err); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", list, got, want)
		}
	}
}

// labs schedules 12 labs on a host where more than bears at once are invalid, as is run 5 always.
func labs(t *testing.T, nodes, jobs, bears int) (kept []Record, most int) {
	synctest.Test(t, func(t *testing.T) {
		s := &Sweep{Manifest: Manifest{Clock: "real", Seeds: make([]int64, 12), Points: []Point{{Nodes: nodes}}}}
		var lock sync.Mutex
		running := 0
		count := func(step int) int {
			lock.Lock()
			defer lock.Unlock()
			running += step
			most = max(most, running)
			return running
		}
		must(t, s.schedule(t.Context(), []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}, silent(Options{Jobs: jobs}),
			func(_ context.Context, run int) (Record, error) {
				count(1)
				defer count(-1)
				time.Sleep(time.Second)
				record := Record{Run: run, Status: Passed, Totals: &analysis.Totals{}}
				if count(0) > bears || run == 5 {
					record.Status = Invalid
				}
				time.Sleep(time.Second)
				return record, nil
			},
			func(r Record) error {
				kept = append(kept, r)
				return nil
			}))
	})
	slices.SortFunc(kept, func(a, b Record) int { return a.Run - b.Run })
	return kept, most
}

func TestLabsBackOffUntilTheyAreValid(t *testing.T) {
	for _, c := range []struct{ nodes, jobs, bears, most int }{
		{5, 8, 100, 8}, {5, 8, 3, 8}, {5, 8, 1, 8}, {82, 8, 100, 3}, {83, 8, 100, 2}, {400, 8, 100, 1},
	} {
		kept, most := labs(t, c.nodes, c.jobs, c.bears)
		if len(kept) != 12 || most != c.most {
			t.Fatalf("%+v: %d runs were kept, and %d ran at once", c, len(kept), most)
		}
		for run, record := range kept {
			if record.Run != run || (record.Status == Invalid) != (run == 5) {
				t.Errorf("%+v: got %+v", c, record)
			}
		}
	}
}

// Student's t is 3.1824 for 3 degrees of freedom, and 4.3027 for 2.
func TestMeansAndPairsLeaveOutWhatDoesNotCount(t *testing.T) {
	m := Manifest{Axes: []Values{{"x", []string{"=a", "-3"}}}, Seeds: []int64{1, 2, 3, 4}, Points: make([]Point, 2)}
	var records []Record
	for run, sent := range []int64{10, 20, 30, 40, 11, 9999, 32, 43} {
		records = append(records, Record{Run: run, Seed: m.seedOf(run), Status: Passed, Totals: &analysis.Totals{Sent: sent}})
	}
	records[0].Status, records[5].Status, records[5].Reason = Failed, Invalid, "@late"
	r := summarize(m, records)
	for _, c := range []struct {
		got        Estimate
		n          int
		mean, half float64
	}{
		{r.Means[0].Totals["sent"], 4, 25, 3.1824 * math.Sqrt(500.0/3/4)},
		{r.Differences[0].Totals["sent"], 3, 2, 4.3027 * math.Sqrt(1.0/3)},
	} {
		if c.got.N != c.n || !(math.Abs(c.got.Mean-c.mean)+math.Abs(c.got.High-c.mean-c.half) < 1e-3) {
			t.Errorf("got %+v, want %v ± %v of %d", c.got, c.mean, c.half, c.n)
		}
	}
	for _, want := range []string{"\n'=a,1,10,0,,", "\n-3,2,9999,", ",invalid,'@late,5\n"} {
		if text := string(r.runsCSV()); !strings.Contains(text, want) {
			t.Errorf("runs.csv lacks %q:\n%s", want, text)
		}
	}
	if r.Means[1].Runs != 3 || r.Means[1].Totals["delivery"].N != 0 || r.ExitCode() != 3 {
		t.Errorf("got %+v and exit code %d", r.Means[1], r.ExitCode())
	}
}

func TestEveryPointIsPairedAndPlottedInItsPlace(t *testing.T) {
	m := Manifest{Name: "s", Seeds: []int64{1}, Points: make([]Point, 12), Axes: []Values{
		{"a", []string{"p", "q", "r"}}, {"b", []string{"20m", "10m"}}, {"c", []string{"u", "v"}},
	}}
	weight := map[string]int64{"q": 1000, "r": 3000, "20m": 20, "10m": 10, "v": 1}
	var records []Record
	for point := range 12 {
		at := m.ValuesAt(point)
		records = append(records, Record{Status: Passed, Totals: &analysis.Totals{Sent: weight[at[0]] + weight[at[1]] + weight[at[2]]}})
	}
	r := summarize(m, records)
	if len(r.Differences) != 3*4+6+6 {
		t.Errorf("%d differences", len(r.Differences))
	}
	for _, d := range r.Differences {
		if got := d.Totals["sent"].Mean; got != float64(weight[d.Values[d.Axis]]-weight[d.Baseline]) {
			t.Errorf("%v minus %s: got %v", d.Values, d.Baseline, got)
		}
	}
	plot := r.Figures()["sent-1"]
	last := plot.Series[2]
	if got := fmt.Sprintln(plot.Title, plot.XLabel, last.Name, last.Points[0].X, last.Points[0].Y.Mean); got != "s, c=v b (m) a=r 10 3011\n" {
		t.Errorf("got %s", got)
	}
}
