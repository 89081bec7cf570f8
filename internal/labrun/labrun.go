// Package labrun runs a scenario from start to end in a lab of real network namespaces.
package labrun

import (
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/liveview"
	_ "github.com/manetbed/manetbed/orchestrator" // makes a copy of this program the supervisor
)

// Options says how to run a scenario.
type Options struct {
	// Out is the results folder. The default is results/NAME-SEED.
	Out string
	// Backend is "auto" (the default), "kernel" or "user".
	Backend string
	// SkipReport saves the time and the space of report.html.
	SkipReport bool
	// View, if set, is where the live view is served.
	View *liveview.Socket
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
