// Package analysis has the results of a run, as summary.json holds them: decode that file into a
// [Summary], or take one from a lab in a Go test. docs/results.md has the definitions.
//
// Later releases may add fields, and values of [Cause] and [TriggerKind].
package analysis

// Summary is the result of a run, and the content of summary.json. Times are seconds from time
// zero, and ratios run from 0 to 1. A nil pointer stands for what had nothing to measure.
type Summary struct {
	Format   int     `json:"format"`
	Scenario string  `json:"scenario"`
	Seed     int64   `json:"seed"`
	Nodes    int     `json:"nodes"`
	Duration float64 `json:"duration"` // as run
	Clock    string  `json:"clock"`
	Backend  string  `json:"backend"`
	Valid    bool    `json:"valid"`
	// Passed says that the run is valid and was not interrupted, every expectation holds and nothing failed.
	Passed      bool `json:"passed"`
	Interrupted bool `json:"interrupted"`

	Invalid      []Fault       `json:"invalid"`
	Expectations []Expectation `json:"expectations"`
	Failures     []Failure     `json:"failures"`
	Warnings     []string      `json:"warnings,omitempty"` // they change no verdict
	Totals       Totals        `json:"totals"`
	Flows        []Flow        `json:"flows"`
	Loops        []Loop        `json:"loops"`
	Convergence  []Convergence `json:"convergence"` // nil if the nodes build no tables ahead of traffic
	Control      []Control     `json:"control"`     // nil without frames
	AgentNotes   []AgentNote   `json:"agent_notes"`
	Timing       Timing        `json:"timing"`
	Fidelity     Fidelity      `json:"fidelity"`
}

// ExitCode is 3 for an invalid run, 1 if an expectation or a process failed, and otherwise 0.
func (s *Summary) ExitCode() int {
	if !s.Valid {
		return 3
	}
	for _, e := range s.Expectations {
		if !e.Passed {
			return 1
		}
	}
	return min(len(s.Failures), 1)
}

// Totals holds the figures of the whole run.
type Totals struct {
	Sent           int64    `json:"sent"`
	Delivered      int64    `json:"delivered"`
	Delivery       *float64 `json:"delivery"`
	BestDelivery   *float64 `json:"best_delivery"`
	LoopPackets    *int64   `json:"loop_packets"`
	TableLoops     int64    `json:"table_loops"`
	FlowCuts       *int64   `json:"flow_cuts"`
	FlowCutSeconds *float64 `json:"flow_cut_seconds"`
	DelayP50Ms     *float64 `json:"delay_p50_ms"`
	DelayP99Ms     *float64 `json:"delay_p99_ms"`
	MeanHops       *float64 `json:"mean_hops"`
	ControlPackets *int64   `json:"control_packets"`
	ControlBytes   *int64   `json:"control_bytes"`
	Convergence    *float64 `json:"convergence"` // the longest; nil if the routes did not always converge, or need not
}

// Fault is a reason why a run is invalid.
type Fault struct {
	Reason string `json:"reason"`
	Remedy string `json:"remedy"`
}

// Expectation is one line of the scenario's "expect", with its outcome.
type Expectation struct {
	Text     string   `json:"text"`
	Key      string   `json:"key"`
	Op       string   `json:"op"`
	Value    float64  `json:"value"`
	Measured *float64 `json:"measured"`
	Passed   bool     `json:"passed"`
}

// Failure is a routing process that died, or a command that failed.
type Failure struct {
	Time    float64 `json:"time"`
	Node    string  `json:"node"`
	Message string  `json:"message"`
	LogTail string  `json:"log_tail"`
	// Fatal says that a routing process or a program died, which ends the run.
	Fatal bool `json:"fatal"`
}

// Timing is what the lab cost on the wall clock.
type Timing struct {
	SetupSeconds    float64 `json:"setup_seconds"`
	TeardownSeconds float64 `json:"teardown_seconds"`
}

// Fidelity is the testbed's account of its own faults.
type Fidelity struct {
	Frames       int64   `json:"frames"`
	TestbedDrops int64   `json:"testbed_drops"`
	CaptureDrops int64   `json:"capture_drops"`
	LateP99Ms    float64 `json:"late_p99_ms"`
	LateMaxMs    float64 `json:"late_max_ms"`
	// RouteGaps counts the times that route changes were lost, so that a table loop may be missing.
	RouteGaps int `json:"route_gaps"`
}
