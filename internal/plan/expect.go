package plan

import (
	"math"
	"time"
)

// Expectation compares one key of the results' totals with a value in that key's own unit.
type Expectation struct {
	Text   string // as the user wrote it
	Key    string // one of Totals, or Reaches
	Op     string // <, <=, ==, !=, >= or >
	Value  float64
	Pair   *Pair   // only the flows between these nodes count; nil for all
	Window *Window // nil for the whole run
}

// Reaches is the key of an expectation that the routes lead between its Pair at its Window's From.
// It measures 1 if they do, and otherwise 0.
const Reaches = "reaches"

// Pair is a source and a destination.
type Pair struct{ From, To int }

// Window is the time from From until just before Until.
type Window struct{ From, Until time.Duration }

// Forever is the Until of a window that stays open.
const Forever = time.Duration(math.MaxInt64)

// Holds says whether a time lies in the window. All do in a nil one.
func (w *Window) Holds(at time.Duration) bool { return w == nil || w.From <= at && at < w.Until }

// Measure is the unit of a total.
type Measure int

// The measures.
const (
	Count Measure = iota
	Share
	Seconds
	Milliseconds
	Mean
)

// Totals lists the keys that an expectation may name.
var Totals = map[string]Measure{
	"sent": Count, "delivered": Count, "delivery": Share, "best_delivery": Share,
	"loop_packets": Count, "table_loops": Count, "flow_cuts": Count, "flow_cut_seconds": Seconds,
	"delay_p50_ms": Milliseconds, "delay_p99_ms": Milliseconds, "mean_hops": Mean,
	"control_packets": Count, "control_bytes": Count, "convergence": Seconds,
}

// OfNoFlow holds the totals that cannot be taken for one flow.
var OfNoFlow = map[string]bool{"table_loops": true, "control_packets": true, "control_bytes": true, "convergence": true}
