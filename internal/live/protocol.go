// Package live reaches a lab that stays: the list of a user's labs, and the control socket of each.
package live

import (
	"net/netip"

	"github.com/manetbed/manetbed/internal/view"
	"github.com/manetbed/manetbed/topologies"
)

// Verb is what a Request asks for.
type Verb string

// The verbs, with the fields of a Request that each uses. A connection carries one request.
const (
	Status       Verb = "status"
	Act          Verb = "act"           // Event
	Network      Verb = "network"       // the nodes and links; Node, if given, must be one
	Routes       Verb = "routes"        // Node, or all
	Path         Verb = "path"          // Node, Peer: by the kernels' routes, over links that exist
	Exec         Verb = "exec"          // Node, Args, Env, Terminal, and three files; Signals may follow
	Signal       Verb = "signal"        // Signal
	Dial         Verb = "dial"          // Node, Net, Address; the reply brings the socket
	Listen       Verb = "listen"        // the same
	ListenPacket Verb = "listen-packet" // the same
	Down         Verb = "down"          // the reply comes when tear-down begins
)

// Request is a command to a lab.
type Request struct {
	Verb         Verb
	Event        *topologies.Event
	Node, Peer   string
	Args, Env    []string
	Terminal     bool // standard input is to be the controlling terminal
	Signal       int
	Net, Address string
}

// Reply is a lab's answer.
type Reply struct {
	Error   string
	Refused bool // the request was at fault, not the host
	Errno   int  // behind Error, if any

	State    *State
	Network  *view.Network
	Routes   []Route
	Path     []string // as far as it leads; Error says why not further
	ExitCode int
}

// State is a lab in a few figures.
type State struct {
	Seconds float64 `json:"seconds"`
	Nodes   int     `json:"nodes"`
	Backend string  `json:"backend"`
	Web     string  `json:"web,omitempty"` // the URL of its live view, with the token
}

// Route is an entry of a node's main table.
type Route struct {
	Node        string       `json:"node"`
	Prefix      netip.Prefix `json:"prefix"`
	Destination string       `json:"destination,omitempty"` // if the prefix is a node
	NextHops    []string     `json:"next_hops"`             // by name where they are nodes; none is on-link
	Metric      int          `json:"metric"`
	Reject      bool         `json:"reject"`
}

// Refusal is an error of the user's, such as an unknown node.
type Refusal struct{ error }

// Refuse marks an error as the user's.
func Refuse(err error) error { return Refusal{err} }

func (r Refusal) Unwrap() error { return r.error }
