package supervisor

import "time"

// The supervisor is the command's own executable, started under this name. An agent is too.
const (
	ProcessName = "manetbed-supervisor"
	AgentName   = "manetbed-agent"
)

// LifelineFD is the supervisor's socket to the command. It carries a Spec and then perhaps a stop
// request one way, and Status the other, all as JSON. When the command's end closes, the lab ends.
const LifelineFD = 3

// Spec tells the supervisor what to run.
type Spec struct {
	Results string // the folder, which holds the resolved scenario
	Dir     string // where commands start
	Backend string
	Began   time.Time // when the command began to set up
}

// Stop asks the supervisor to end the run early.
type Stop struct{}

// Status is the supervisor's news. The first one means that it is time zero.
type Status struct {
	At                     time.Duration
	Sent, Arrived          int64
	Backend, BackendReason string
	Ending                 bool // the run is over, and tear-down begins
}
