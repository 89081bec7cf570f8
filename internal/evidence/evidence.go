// Package evidence defines what a run records, and reads and writes those files of a results
// folder. Times count from time zero; what happened during set-up is stamped 0. Nodes are numbers
// here and names in the files.
package evidence

import (
	"net/netip"
	"time"
)

// The files of a results folder.
const (
	ScenarioFile = "scenario.yaml"
	RunFile      = "run.json"
	EventsFile   = "events.jsonl"
	TrafficFile  = "traffic.csv"
	CaptureFile  = "capture.pcapng"
	SummaryFile  = "summary.json"
	JUnitFile    = "junit.xml"
	ReportFile   = "report.html"
	LogsDir      = "logs"
)

// Frame is one sighting of an Ethernet frame: at its sender, or at a node that received it.
type Frame struct {
	At           time.Duration
	Node         int
	Inbound      bool
	Signal, Rate float64 // of an inbound frame, in dBm and bits a second; only for radiotap
	Length       int     // on the air
	Data         []byte  // perhaps cut short; valid only during the call that passes it
}

// EventKind is the "type" of a line in events.jsonl.
type EventKind string

// The kinds of event, with the fields that each uses.
const (
	LinkUp        EventKind = "link-up"        // Node to Peer; the links of time zero are logged too
	LinkDown      EventKind = "link-down"      // Node to Peer
	RouteSet      EventKind = "route-set"      // Node, Route: now the route in force for that prefix
	RouteRemoved  EventKind = "route-removed"  // Node, Route.Prefix
	RouteGap      EventKind = "route-gap"      // Node: changes were lost, and the table was read again
	ProcessStart  EventKind = "process-start"  // Node, Text: its routing process
	ProcessStop   EventKind = "process-stop"   // Node, Text: its routing process, stopped on purpose
	ProcessDeath  EventKind = "process-death"  // Node, Text: its routing process ended by itself
	InterfaceDown EventKind = "interface-down" // Node: a program took its interface down
	InterfaceUp   EventKind = "interface-up"   // Node: and up again
	AgentNote     EventKind = "agent-note"     // Node, Peer, Text: what an agent says that it did about another node
	Scripted      EventKind = "scripted"       // Node, Text: an event of the scenario
)

// Event is a change in the lab.
type Event struct {
	At    time.Duration
	Kind  EventKind
	Node  int
	Peer  int
	Route Route
	Text  string
	// ByHand is set for a scripted event that the scenario lacks, because a user gave it to the running lab.
	ByHand *Act
}

// Act is what the link events do not tell of an event that a user gave.
type Act struct {
	Position *[3]float64 `json:"position,omitempty"`
	RadioOn  *bool       `json:"radio_on,omitempty"`
	// The Signal is that of the link to the node To, and back unless OneWay.
	Signal *float64 `json:"rssi_dbm,omitempty"`
	To     string   `json:"to,omitempty"`
	OneWay bool     `json:"one_way,omitempty"`
}

// Route is the entry of a node's main table that wins for one prefix.
type Route struct {
	Prefix netip.Prefix
	Via    []netip.Addr // none: on-link; several: multipath
	Metric uint32
	Reject bool // unreachable, blackhole or prohibit
}

// TrafficKind is what happened to a flow.
type TrafficKind string

// The kinds of traffic record.
const (
	FlowOn  TrafficKind = "on"
	FlowOff TrafficKind = "off"
	Sent    TrafficKind = "sent"    // stamped just before the packet is handed to the source's stack
	Refused TrafficKind = "refused" // in place of Sent: the packet was due, but the source had no route
	Arrived TrafficKind = "arrived" // at the destination's socket; a duplicate is recorded again
)

// Traffic is a record from a flow's two ends. It needs no capture.
type Traffic struct {
	At   time.Duration
	Kind TrafficKind
	Flow int
	Seq  int
}

// Run is run.json: what is known about the run itself. It is written at time zero, at each flush and at
// the end.
type Run struct {
	Format  int    `json:"format"`
	Clock   string `json:"clock"`
	Backend string `json:"backend"`
	// BackendReason says why "auto" did not take the kernel.
	BackendReason string `json:"backend_reason,omitempty"`
	// Ended is false in a folder that a crash cut off.
	Ended       bool `json:"ended"`
	Interrupted bool `json:"interrupted"`
	// Seconds is when the run ended. The evidence goes on a little, for the last packets. Before
	// the end, it is how far the files are written.
	Seconds float64 `json:"seconds"`
	Bytes   Sizes   `json:"bytes,omitzero"`
	// SlowestCrossing is the longest that a frame could take over a link that a user slowed by hand.
	SlowestCrossing float64   `json:"slowest_crossing_seconds,omitempty"`
	Timing          Timing    `json:"timing"`
	Fidelity        Fidelity  `json:"fidelity"`
	Failures        []Failure `json:"failures"`
	// Warnings is what the user should know, though it changes no verdict.
	Warnings []string `json:"warnings,omitempty"`
}

// Sizes is how long the files were. One that is shorter has lost its end, though it may stop between
// two records.
type Sizes struct {
	Scenario int64 `json:"scenario"`
	Events   int64 `json:"events"`
	Traffic  int64 `json:"traffic"`
	Capture  int64 `json:"capture"`
}

// Format is the version of the results folder.
const Format = 1

// Timing is what the lab cost on the wall clock.
type Timing struct {
	SetupSeconds    float64 `json:"setup_seconds"`
	TeardownSeconds float64 `json:"teardown_seconds"`
}

// Fidelity is the testbed's account of its own faults, apart from what the scenario models.
type Fidelity struct {
	Frames       int64   `json:"frames"`        // that nodes sent
	TestbedDrops int64   `json:"testbed_drops"` // frames and flow packets that the host lost
	CaptureDrops int64   `json:"capture_drops"` // frames that were carried but not captured
	LateP99Ms    float64 `json:"late_p99_ms"`
	LateMaxMs    float64 `json:"late_max_ms"`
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
