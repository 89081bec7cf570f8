package plan

import (
	"time"

	"github.com/manetbed/manetbed/internal/units"
)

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
	Presence bool   // it is part of a join or a leave, which always has a RadioOn or a RadioOff
	Replayed bool   // it comes from a file of links over time, and is not recorded as scripted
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
	Gone   bool // the link ends, and keeps its values for the next change
}
