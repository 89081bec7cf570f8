package analysis

import (
	"encoding/json"

	"github.com/manetbed/manetbed/internal/evidence"
)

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
	// Passed says that the run is valid, every expectation holds and nothing failed.
	Passed      bool `json:"passed"`
	Interrupted bool `json:"interrupted"`

	Invalid      []Fault       `json:"invalid"`
	Expectations []Expectation `json:"expectations"`
	Failures     []Failure     `json:"failures"`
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
type Failure evidence.Failure

// Timing is what the lab cost on the wall clock.
type Timing evidence.Timing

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

// Cause is what took a packet, or most of the packets of a cut.
type Cause string

// The causes. Of two that took as many packets, the earlier one here is the cut's.
const (
	CausePartition  Cause = "partition"
	CauseLoop       Cause = "loop"
	CauseBrokenLink Cause = "broken-link"
	CauseNoRoute    Cause = "no-route"
	CauseLoss       Cause = "loss"
	CauseDelay      Cause = "delay"
	CauseUnknown    Cause = "unknown" // only frames could tell
)

// MarshalJSON writes an unknown cause as null.
func (c Cause) MarshalJSON() ([]byte, error) {
	if c == CauseUnknown {
		return []byte("null"), nil
	}
	return json.Marshal(string(c))
}

// Loop is one episode of one cycle, seen in packets, in the routing tables, or in both.
type Loop struct {
	Destination string   `json:"destination"` // a node's name, or else Prefix
	Prefix      string   `json:"prefix"`
	Cycle       []string `json:"cycle"` // in forwarding order, from the node that the scenario names first
	Start       float64  `json:"start"`
	End         float64  `json:"end"`
	Packets     *int64   `json:"packets"`
	InTables    bool     `json:"in_tables"`
	Trigger     *Trigger `json:"trigger"` // nil if the tables tell nothing of a loop that only packets showed
}

// Control is the traffic of one routing protocol.
type Control struct {
	Protocol string    `json:"protocol"`
	Packets  int64     `json:"packets"`
	Bytes    int64     `json:"bytes"`
	Messages []Message `json:"messages"` // empty for a protocol without a Decoder
}

// Message is the traffic of one type of control message.
type Message struct {
	Type  string `json:"type"`
	Count int64  `json:"count"`
	Bytes int64  `json:"bytes"`
}
