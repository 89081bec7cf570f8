package orchestrator

import (
	"context"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/report"
	"github.com/manetbed/manetbed/internal/results"
	"github.com/manetbed/manetbed/orchestrator/internal/supervisor"
	"github.com/manetbed/manetbed/topologies"
)

// Run runs a scenario to its end, or until ctx is done, and writes the results. An error means that
// the host could not run it. If the lab broke down under way, the results so far come with the error.
func Run(ctx context.Context, scenario *topologies.Resolved, options Options) (*Result, error) {
	began := time.Now()
	if !slices.Contains([]string{"", "auto", "kernel", "user"}, options.Backend) {
		return nil, fmt.Errorf("there is no back end %q; choose auto, kernel or user", options.Backend)
	}
	dir, err := filepath.EvalSymlinks(scenario.Plan().Dir)
	if err != nil {
		return nil, err
	}
	folder, err := results.Claim(options.Out, scenario, "real")
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	lab, err := launch(supervisor.Spec{Results: folder.Path, Dir: dir, Backend: options.Backend, Began: began})
	if err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, func() { lab.send(supervisor.Stop{}) })()

	var started bool
	var ending time.Time
	for news := json.NewDecoder(lab.lifeline); ; {
		var status supervisor.Status
		if news.Decode(&status) != nil {
			break
		}
		if started = true; status.Ending {
			ending = time.Now()
		}
		if options.Progress != nil {
			options.Progress(Progress{
				At: status.At, Sent: status.Sent, Arrived: status.Arrived, Backend: status.Backend, BackendReason: status.BackendReason,
			})
		}
	}
	fault := lab.wait()
	if fault != nil && !started {
		return nil, fault
	}
	result, err := conclude(folder, ending)
	if fault != nil {
		return result, fault
	}
	return result, err
}

// conclude analyses the folder that a supervisor left.
func conclude(folder *results.Folder, ending time.Time) (*Result, error) {
	if run, err := evidence.ReadRun(folder.Path); err == nil && !ending.IsZero() {
		run.Timing.TeardownSeconds = time.Since(ending).Seconds()
		if err := evidence.WriteRun(folder.Path, run); err != nil {
			return nil, explainHost(err)
		}
	}
	summary, err := results.Analyze(folder.Path)
	if err != nil {
		return nil, err
	}
	result := &Result{Dir: folder.Shown, Summary: summary}
	if err := report.Write(folder.Path, summary); err != nil {
		return result, explainHost(err)
	}
	return result, nil
}
