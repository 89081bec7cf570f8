package results

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/analyzer"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/protocols"
	"github.com/manetbed/manetbed/internal/replay"
)

// LoadScenario reads the scenario that a folder was run with. Its warnings were given before the run.
func LoadScenario(dir string) (*loader.Resolved, error) {
	return loader.Load(filepath.Join(dir, evidence.ScenarioFile), loader.Options{Protocols: protocols.Options()})
}

// LoadPlan is the plan of LoadScenario.
func LoadPlan(dir string) (*plan.Plan, error) {
	scenario, err := LoadScenario(dir)
	if err != nil {
		return nil, err
	}
	return scenario.Plan(), nil
}

// Analyze computes a folder's results from its evidence alone, and records its replay if asked to.
func Analyze(dir string, withReplay bool) (*analysis.Summary, *replay.Recorder, error) {
	run, err := evidence.ReadRun(dir)
	if err != nil && !errors.Is(err, evidence.ErrCutOff) {
		return nil, nil, err
	}
	// Half a scenario may well load, and pass for lack of its expectations.
	path := filepath.Join(dir, evidence.ScenarioFile)
	if info, err := os.Stat(path); err == nil && info.Size() < run.Bytes.Scenario {
		return nil, nil, fmt.Errorf("%s is cut off or changed: it has %d of its %d bytes; put back the one that ran", path, info.Size(), run.Bytes.Scenario)
	}
	p, err := LoadPlan(dir)
	if err != nil {
		return nil, nil, err
	}
	if run.SlowestCrossing > 0 { // the analysis must wait that long for a frame
		delay := time.Duration(run.SlowestCrossing * float64(time.Second))
		p.Events = append(p.Events, plan.Event{At: p.Duration, Action: plan.SetLink, Change: plan.LinkChange{Delay: &delay}})
	}
	if !withReplay {
		summary, err := analyzer.Folder(dir, p, protocols.Decoders(), nil)
		return summary, nil, err
	}
	recorder := replay.New(p)
	summary, err := analyzer.Folder(dir, p, protocols.Decoders(), recorder)
	return summary, recorder, err
}

// OutlivesEvidence reports whether a folder's summary was made from evidence that it has since lost.
func OutlivesEvidence(dir string) bool {
	text, err := os.ReadFile(filepath.Join(dir, evidence.SummaryFile))
	if err != nil || !json.Valid(text) {
		return false
	}
	run, err := evidence.ReadRun(dir)
	if err != nil || !run.Ended {
		return errors.Is(err, evidence.ErrCutOff)
	}
	for name, written := range map[string]int64{
		evidence.EventsFile: run.Bytes.Events, evidence.TrafficFile: run.Bytes.Traffic, evidence.CaptureFile: run.Bytes.Capture,
	} {
		if info, err := os.Stat(filepath.Join(dir, name)); written > 0 && (err != nil || info.Size() < written) {
			return true
		}
	}
	return false
}

// Unrepeatable returns the stored summary of a virtual run without a capture. Its analysis saw frames
// that the folder lacks.
func Unrepeatable(dir string) (*analysis.Summary, bool) {
	if run, err := evidence.ReadRun(dir); err != nil || run.Clock != "virtual" || !run.Ended {
		return nil, false
	}
	if p, err := LoadPlan(dir); err != nil || p.Capture != plan.CaptureNone {
		return nil, false
	}
	summary := &analysis.Summary{}
	text, err := os.ReadFile(filepath.Join(dir, evidence.SummaryFile))
	return summary, err == nil && json.Unmarshal(text, summary) == nil
}
