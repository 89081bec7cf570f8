// Package orchestrator runs a scenario in real network namespaces.
//
// A lab's supervisor and agents are copies of the calling program. Importing this package is all
// that they need: it takes over such a process before main begins.
package orchestrator

import (
	"time"

	"github.com/manetbed/manetbed/analysis"
)

// Options says how to run a scenario.
type Options struct {
	// Out is the results folder. The default is results/NAME-SEED.
	Out string
	// Backend is "auto" (the default), "kernel" or "user".
	Backend string
	// SkipReport saves the time and the space of report.html.
	SkipReport bool
	// Progress, if set, is called at time zero and a few times a second after it.
	Progress func(Progress)
}

// Progress is how far a run has come.
type Progress struct {
	At            time.Duration
	Sent, Arrived int64 // packets of all flows
	Backend       string
	BackendReason string // why "auto" did not take the kernel
}

// Result is a finished run.
type Result struct {
	Dir     string
	Summary *analysis.Summary
}
