// Package plan is a scenario after validation: every default filled in, every group expanded, every
// file read and every name turned into a node number. It is plain data, and is never changed once
// made.
package plan

import (
	"time"

	"github.com/manetbed/manetbed/internal/units"
)

// Plan is everything that a run needs to know.
type Plan struct {
	Name     string
	Seed     int64
	Duration time.Duration
	Dir      string // absolute; where commands start
	Capture  Capture
	Radiotap bool // the capture is written as 802.11
	IPv6     bool // nodes have global IPv6 addresses too
	ARP      bool // real ARP and neighbour discovery, in place of permanent neighbour entries

	// Geometric says that positions decide the links, and Links are wires beside them. Otherwise Links does.
	Geometric   bool
	Area        [2]units.Metres
	Radio       Radio // the scenario-wide radio: the listener by which a node's Range is defined
	Links       []Link
	Propagation Propagation
	Channel     Channel

	Nodes  []Node
	Flows  []Flow
	Events []Event // in time order, ties in the file's order; none after Duration
	Expect []Expectation
}

// Names lists the nodes' names by number.
func (p *Plan) Names() []string {
	names := make([]string, len(p.Nodes))
	for i, node := range p.Nodes {
		names[i] = node.Name
	}
	return names
}

// Capture says how much of each frame is kept.
type Capture string

// The capture settings.
const (
	CaptureHeaders Capture = "headers"
	CaptureFull    Capture = "full"
	CaptureNone    Capture = "none"
)

// Node is one node. Its number is its index in Plan.Nodes.
type Node struct {
	Name     string
	Label    string // the id or name that it had in an imported file
	Radio    Radio
	Mobility Mobility
	Routing  Routing
	Programs []Program
	// Absent says that the node joins later: until events say otherwise, its radio is off and its
	// routing process has not started.
	Absent  bool
	Private []string // absolute folders that the node gets empty and to itself, beside /run
}

// Radio is a node's transmitter and receiver.
type Radio struct {
	Range       units.Metres // how far the node is heard; 0 when TxPower is given instead
	TxPower     units.DBm
	Sensitivity units.DBm
	Gain        units.Decibels // of the antenna, in sending and in receiving
	Frequency   units.Hertz
	Quality     Quality // of the links from this node, unless a Link says otherwise
}

// Quality is what a directed link does to the frames that cross it.
type Quality struct {
	Loss   units.Ratio
	Delay  time.Duration // one way
	Jitter time.Duration // the delay is uniform in Delay ± Jitter; never above Delay
	Rate   units.BitRate // counts whole Ethernet frames; 0 is no limit
	Queue  int           // frames that may wait for a link with a Rate, the one being sent included
}

// Link is one direction of a link in a scenario by graph.
type Link struct {
	From, To int
	Signal   units.DBm
	Quality  Quality
	Gone     bool // it does not exist until an event makes it
}
