package plan

// Expectation compares one key of the results' totals with a value in that key's own unit.
type Expectation struct {
	Text  string // as the user wrote it
	Key   string
	Op    string // <, <=, ==, !=, >= or >
	Value float64
}

// Measure is the unit of a total.
type Measure int

// The measures.
const (
	Count Measure = iota
	Share
	Seconds
	Milliseconds
)

// Totals lists the keys that an expectation may name.
var Totals = map[string]Measure{
	"sent": Count, "delivered": Count, "delivery": Share, "best_delivery": Share,
	"loop_packets": Count, "table_loops": Count, "flow_cuts": Count, "flow_cut_seconds": Seconds,
	"delay_p50_ms": Milliseconds, "delay_p99_ms": Milliseconds,
	"control_packets": Count, "control_bytes": Count,
}
