package results

import (
	"encoding/json"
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
	if err != nil {
		return nil, nil, err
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
