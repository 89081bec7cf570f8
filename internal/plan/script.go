package plan

import (
	"time"

	"github.com/manetbed/manetbed/internal/units"
)

// Flow is a constant stream of UDP packets. Packet k is due at Start + k*Interval, while that is
// before Stop.
type Flow struct {
	From, To    int
	Size        int // UDP payload, from packet.FlowHeaderLen to what fits one frame
	Interval    time.Duration
	Start, Stop time.Duration // Start < Stop <= Plan.Duration
}

// Action is what a scripted event does.
type Action string

// The actions, named as in a scenario.
const (
	Cut      Action = "cut"       // Node, Peer, OneWay: holds until Restore, whatever the geometry
	Restore  Action = "restore"   // Node, Peer, OneWay: undoes Cut
	SetLink  Action = "link"      // Node, Peer, OneWay, Change: by graph, it also makes a missing link
	RadioOff Action = "radio_off" // Node
	RadioOn  Action = "radio_on"  // Node
	Move     Action = "move"      // Node, Position: the node jumps there and stays
	Exec     Action = "exec"      // Node, Command
	Stop     Action = "stop"      // Node: its routing process
	Start    Action = "start"     // Node: its routing process
)

// Event is one scripted event. Action says which other fields count.
type Event struct {
	At       time.Duration
	Action   Action
	Node     int
	Peer     int
	OneWay   bool // only from Node to Peer
	Change   LinkChange
	Position units.Point
	Command  string
	Text     string // the event in a few words, such as "cut a b"
}

// LinkChange holds the keys that a link event gave. The others are nil.
type LinkChange struct {
	Signal *units.DBm
	Loss   *units.Ratio
	Delay  *time.Duration
	Jitter *time.Duration
	Rate   *units.BitRate
	Queue  *int
}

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
