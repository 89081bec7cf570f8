// Package lifeline starts a lab's supervisor, and is what passes between the two. The program that
// uses it must import orchestrator, which turns a copy of that program into the supervisor.
package lifeline

import (
	"time"

	"github.com/manetbed/manetbed/internal/liveview"
)

// ProcessName is the name under which the program starts itself as a supervisor.
const ProcessName = "manetbed-supervisor"

// The supervisor's descriptors.
const (
	// FD is its socket to the command. It carries a Spec and then Requests one way, and Status the
	// other, all as JSON. When the command's end closes, the lab ends.
	FD = 3
	// ControlFD is the listening socket of a lab that stays. Locks to hold follow it, and the socket
	// of a live view comes last.
	ControlFD = 4
)

// Spec tells the supervisor what to run.
type Spec struct {
	Results string // the folder, which holds the resolved scenario
	Dir     string // where commands start
	Backend string
	Began   time.Time        // when the command began to set up
	Stays   bool             // past its duration, and takes commands
	Files   int              // how many descriptors follow FD
	View    *liveview.Access // nil without a live view
}

// Request ends the run early or, with Detach, lets the lab outlive the command.
type Request struct{ Detach bool }

// Status is the supervisor's news. The first one means that it is time zero.
type Status struct {
	At                     time.Duration
	Sent, Arrived          int64
	Backend, BackendReason string
	Ending                 bool // the run is over, and tear-down begins
}
