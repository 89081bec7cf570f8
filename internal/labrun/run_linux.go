package labrun

import (
	"cmp"
	"context"
	"time"

	"github.com/manetbed/manetbed/internal/lifeline"
	"github.com/manetbed/manetbed/internal/loader"
)

// Run runs a scenario to its end, or until ctx is done, and writes the results. An error means that
// the host could not run it. If the lab broke down under way, the results so far come with the error.
func Run(ctx context.Context, scenario *loader.Resolved, options Options) (*Result, error) {
	lab, err := lifeline.Launch(scenario, lifeline.Options{Out: options.Out, Backend: options.Backend, View: options.View})
	if err != nil {
		return nil, err
	}
	defer lab.Folder.Close()
	defer context.AfterFunc(ctx, lab.Interrupt)()

	var started bool
	var ending time.Time
	for status, ok := lab.Next(); ok; status, ok = lab.Next() {
		if started = true; status.Ending {
			ending = time.Now()
		}
		if options.Progress != nil {
			options.Progress(Progress{
				At: status.At, Sent: status.Sent, Arrived: status.Arrived, Backend: status.Backend, BackendReason: status.BackendReason,
			})
		}
	}
	fault := lab.Wait()
	if fault != nil && !started {
		return nil, fault
	}
	summary, err := lifeline.Conclude(lab.Folder.Path, ending, !options.SkipReport)
	if summary == nil {
		return nil, cmp.Or(fault, err)
	}
	return &Result{Dir: lab.Folder.Shown, Summary: summary}, cmp.Or(fault, err)
}
