package hunt

import (
	"fmt"
	"io"
	"strings"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/report"
	"github.com/manetbed/manetbed/internal/units"
)

// Result is what a hunt found, and the content of hunt.json.
type Result struct {
	Format       int     `json:"format"`
	Scenario     string  `json:"scenario"`
	Clock        string  `json:"clock"`
	SeedsPassed  int     `json:"seeds_passed"`
	InvalidSeeds []int64 `json:"invalid_seeds,omitempty"`
	InvalidRuns  int     `json:"invalid_runs"`
	Candidates   int     `json:"candidates"`
	Stopped      string  `json:"stopped,omitempty"` // budget, interrupted or error
	Note         string  `json:"note,omitempty"`    // why the failure was not shrunk
	Found        *Case   `json:"found"`
	Minimal      *Case   `json:"minimal"`
	File         string  `json:"file,omitempty"`
	Replay       *Replay `json:"replay"`
}

// Case is a scenario that fails.
type Case struct {
	Seed        int64    `json:"seed"`
	Nodes       int      `json:"nodes"`
	Flows       int      `json:"flows"`
	Events      int      `json:"events"`
	Duration    float64  `json:"duration"`
	Expectation string   `json:"expectation"` // empty if a process failed
	Measured    *float64 `json:"measured"`
	Cause       string   `json:"cause"`
	Detail      string   `json:"detail"`
	Runs        int      `json:"runs"`
	FailedRuns  int      `json:"failed_runs"`

	key string
}

// Replay is the smallest case's run in namespaces.
type Replay struct {
	Dir      string   `json:"dir"`
	Valid    bool     `json:"valid"`
	Fails    bool     `json:"fails"`
	Measured *float64 `json:"measured"`
	Detail   string   `json:"detail"`
}

func (f *finding) describe() *Case {
	s := f.specimen
	c := &Case{
		Seed: s.seed, Nodes: len(s.nodes), Flows: len(s.flows), Events: len(s.events), Duration: s.duration.Seconds(),
		Measured: f.measured, Cause: f.cause, Detail: f.detail, Runs: f.score.runs, FailedRuns: f.score.fails,
	}
	if s.expect != nil {
		c.Expectation, c.key = s.expect.String(), s.expect.Key
	}
	return c
}

// Size says how large the case is.
func (c *Case) Size() string {
	return fmt.Sprintf("%s, %s, %s, %s", counted(c.Nodes, "node"), counted(c.Flows, "flow"), counted(c.Events, "event"),
		units.FormatDuration(fromSeconds(significant(c.Duration, 9))))
}

// Failure says what fails.
func (c *Case) Failure() string {
	if c.Expectation == "" {
		return report.Harmless(c.Detail)
	}
	return "expected " + c.Expectation + c.measurement(c.Measured)
}

func (c *Case) measurement(value *float64) string {
	switch {
	case c.key == "" || c.key == plan.Reaches:
		return ""
	case value == nil && c.key == "convergence":
		return ", and the routes did not converge"
	case value == nil:
		return ", and had nothing to measure"
	case plan.Totals[c.key] == plan.Share:
		return fmt.Sprintf(", measured %.4g%%", 100**value)
	case plan.Totals[c.key] == plan.Count:
		return fmt.Sprintf(", measured %.0f", *value)
	}
	return ", measured " + units.FormatNumber(significant(*value, 5))
}

// explanation gives the lines that say how the smallest case fails.
func (r *Result) explanation() []string {
	c := r.Minimal
	lines := []string{c.Failure()}
	switch {
	case c.Expectation == "":
	case c.Detail != "":
		lines = append(lines, c.Detail)
	case c.Cause != "":
		lines = append(lines, "mostly by "+c.Cause)
	}
	switch {
	case r.Note != "":
		lines = append(lines, r.Note)
	case c.Runs > 1 && r.Clock == "real":
		lines = append(lines, fmt.Sprintf("it failed so in %d of %d labs", c.FailedRuns, c.Runs))
	case c.Runs > 1:
		lines = append(lines, fmt.Sprintf("it fails so with %d of %d seeds on the virtual clock", c.FailedRuns, c.Runs))
	}
	return lines
}

// Text writes the result for a reader, with the verdict first.
func (r *Result) Text(w io.Writer) error {
	var lines []string
	switch {
	case r.Found != nil:
		lines = []string{
			fmt.Sprintf("FAIL  %s  seed %d  %s", r.Scenario, r.Found.Seed, r.Found.Size()), r.Found.Failure(),
			fmt.Sprintf("smallest case: %s (of %s tried)", r.Minimal.Size(), counted(r.Candidates+1, "case")),
		}
		for _, line := range r.explanation() {
			lines = append(lines, "  "+line)
		}
	case r.SeedsPassed == 0 || len(r.InvalidSeeds) > 0:
		lines = []string{fmt.Sprintf("UNDECIDED  %s  %s passed", r.Scenario, counted(r.SeedsPassed, "seed"))}
	default:
		lines = []string{fmt.Sprintf("PASS  %s  no failure in %s", r.Scenario, counted(r.SeedsPassed, "seed"))}
	}
	if r.InvalidRuns > 0 {
		lines = append(lines, counted(r.InvalidRuns, "invalid run")+" counted for nothing")
	}
	if why := map[string]string{"budget": "the budget was spent", "interrupted": "interrupted", "error": "an error came"}[r.Stopped]; why != "" {
		lines = append(lines, why+" before the hunt was done")
	}
	switch p := r.Replay; {
	case p == nil:
	case !p.Valid:
		lines = append(lines, "in namespaces the run was invalid: "+p.Dir)
	case p.Fails:
		lines = append(lines, "in namespaces it fails too"+r.Minimal.measurement(p.Measured)+": "+p.Dir)
	default:
		lines = append(lines, "in namespaces it does not fail"+r.Minimal.measurement(p.Measured)+": "+p.Dir)
	}
	if r.File != "" {
		lines = append(lines, "case: "+r.File)
	}
	for i := range lines {
		lines[i] = report.Harmless(lines[i])
	}
	_, err := fmt.Fprintln(w, strings.Join(lines, "\n  "))
	return err
}

func counted(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}
