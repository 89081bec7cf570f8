package main

import (
	"context"
	"os"
	"path/filepath"
	"time"

	"github.com/manetbed/manetbed/internal/host"
	"github.com/manetbed/manetbed/internal/labrun"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/protocols"
	"github.com/manetbed/manetbed/internal/replay"
	"github.com/manetbed/manetbed/internal/report"
	"github.com/manetbed/manetbed/internal/results"
	"github.com/manetbed/manetbed/internal/sim"
)

// runVirtual is labrun.Run on the virtual clock.
func runVirtual(ctx context.Context, scenario *loader.Resolved, options labrun.Options) (*labrun.Result, error) {
	folder, err := results.Claim(options.Out, scenario, "virtual")
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	_ = os.Remove(filepath.Join(folder.Path, results.ScratchDir)) // no program runs
	config := sim.Config{Agents: protocols.Agents()}
	var recorder *replay.Recorder
	if !options.SkipReport {
		recorder = replay.New(scenario.Plan())
		config.Observer = recorder
	}
	if shown := time.Now(); options.Progress != nil {
		config.Progress = func(at time.Duration, sent, arrived int64) {
			if time.Since(shown) >= virtualProgressInterval {
				shown = time.Now()
				options.Progress(labrun.Progress{At: at, Sent: sent, Arrived: arrived})
			}
		}
	}
	summary, err := sim.RunInFolder(ctx, scenario.Plan(), folder.Path, config)
	if err != nil {
		return salvage(folder, !options.SkipReport), host.ExplainResults(err)
	}
	return &labrun.Result{Dir: folder.Shown, Summary: summary}, host.ExplainResults(report.Write(folder.Path, summary, recorder))
}

// salvage gives the results of what a run could write of its evidence, or nil.
func salvage(folder *results.Folder, withReport bool) *labrun.Result {
	summary, recorder, err := results.Analyze(folder.Path, withReport)
	if err != nil || summary.Duration == 0 {
		return nil
	}
	_ = report.Write(folder.Path, summary, recorder) // the run's own fault tells why this may fail
	return &labrun.Result{Dir: folder.Shown, Summary: summary}
}

// virtualProgressInterval is also how long a run may take before it shows any progress.
const virtualProgressInterval = 500 * time.Millisecond
