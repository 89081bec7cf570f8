package report

import (
	_ "embed"
	"encoding/json"
	"fmt"
	"html/template"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/page"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/replay"
)

//go:embed report.gohtml
var reportBody string

var reportPage = page.Kind{Body: reportBody, Module: "report.js", Funcs: template.FuncMap{
	"measurement": Measurement, "failure": failureLine,
}}

// What a report holds at most. The results folder has the rest.
const (
	sizeLimit        = 9_500_000
	recordingBudget  = 6_000_000 // before it is packed
	shownScenario    = 200_000
	shownFlows       = 500
	shownPageFailure = 10
)

// runPage is what report.gohtml shows.
type runPage struct {
	*analysis.Summary
	Verdict, Tone, Length string
	Text                  string // the terminal's summary, for where scripts may not run
	ShownFailures         []analysis.Failure
	ShownFlows            []flowRow
	Causes                []analysis.Cause
	Thinning              []string
	Command, ScenarioText string
	ScenarioCut           bool
	Data                  template.HTML
}

type flowRow struct {
	analysis.Flow
	Name       string
	CutSeconds float64
}

// htmlOf makes report.html. Its replay shrinks until the page fits, but keeps every incident.
func htmlOf(dir string, s *analysis.Summary, recorder *replay.Recorder) ([]byte, error) {
	setting := SettingOf(recorder.Plan())
	view, err := runPageOf(dir, s, setting)
	if err != nil {
		return nil, err
	}
	for budget := recordingBudget; ; budget /= 2 {
		recording := recorder.Finish(s, budget)
		results, err := json.Marshal(map[string]any{
			"summary": s, "setting": setting, "replay": recording,
			"analysed_frames": s.Totals.LoopPackets != nil, "has_capture": recorder.Plan().Capture != plan.CaptureNone,
		})
		if err != nil {
			return nil, err
		}
		view.Data = page.Packed("results", results) + page.Packed("recording", recording.Data)
		view.Thinning = thinningOf(recording, setting.Geometric)
		html, err := reportPage.Render(view.Verdict+" "+s.Scenario, view)
		if err != nil || len(html) <= sizeLimit || budget < recordingBudget/16 {
			return html, err
		}
	}
}

func runPageOf(dir string, s *analysis.Summary, setting Setting) (*runPage, error) {
	var text strings.Builder
	if err := Text(&text, s, ""); err != nil {
		return nil, err
	}
	view := &runPage{
		Summary: s, Verdict: Verdict(s), Tone: Tone(s), Length: lengthOf(s), Text: text.String(),
		ShownFailures: s.Failures[:min(len(s.Failures), shownPageFailure)],
		Command:       "manetbed run " + evidence.ScenarioFile + " --backend " + s.Backend,
	}
	if s.Clock == "virtual" {
		view.Command = "manetbed run " + evidence.ScenarioFile + " --virtual"
	} else if s.Backend == "" {
		view.Command = "manetbed run " + evidence.ScenarioFile
	}
	seen := map[analysis.Cause]bool{}
	for i, flow := range s.Flows {
		row := flowRow{Flow: flow, Name: setting.Flows[i].Name}
		for _, cut := range flow.Cuts {
			if row.CutSeconds += cut.Seconds; !seen[cut.Cause] {
				seen[cut.Cause], view.Causes = true, append(view.Causes, cut.Cause)
			}
		}
		if i < shownFlows {
			view.ShownFlows = append(view.ShownFlows, row)
		}
	}
	file, err := os.Open(filepath.Join(dir, evidence.ScenarioFile))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	scenario, err := io.ReadAll(io.LimitReader(file, shownScenario))
	view.ScenarioText, view.ScenarioCut = strings.ToValidUTF8(string(scenario), ""), len(scenario) == shownScenario
	return view, err
}

// thinningOf says where the replay is less exact than the evidence.
func thinningOf(r *replay.Recording, geometric bool) (notes []string) {
	seconds := func(millis int64) string { return page.Decimal(float64(millis)/1000) + " s" }
	if geometric {
		notes = append(notes, fmt.Sprintf("Positions are sampled every %s, and signals every %s.", seconds(r.Step), seconds(r.SignalStep)))
	}
	subjects := map[string]string{"off": "radios", "stopped": "routing processes", "sending": "flows' pauses"}
	for _, part := range r.Parts {
		subject := part.Name
		if other, is := subjects[subject]; is {
			subject = other
		}
		worst := fmt.Sprintf("the %d worst cuts and loops", r.Detailed)
		switch {
		case part.Partial && part.Step == 0:
			notes = append(notes, fmt.Sprintf("The replay has no room for %s.", subject))
		case part.Partial:
			notes = append(notes, fmt.Sprintf("It has only the %s of %s, and away from those one change in %s.", subject, worst, seconds(part.Step)))
		case part.BlindStep > 0:
			notes = append(notes, fmt.Sprintf("Its %s keep one change in %s, and around %s one in %s.", subject, seconds(part.Step), worst, seconds(part.BlindStep)))
		case part.Step > 0:
			notes = append(notes, fmt.Sprintf("Its %s keep one change in %s, and all around %s.", subject, seconds(part.Step), worst))
		}
	}
	if r.MarksLeftOut > 0 {
		notes = append(notes, fmt.Sprintf("The timeline lacks the last %s.", count(int64(r.MarksLeftOut), "scripted event")))
	}
	return notes
}

// Tone is the class in style.css for a run's verdict.
func Tone(s *analysis.Summary) string {
	switch Verdict(s) {
	case "PASS":
		return "good"
	case "FAIL":
		return "bad"
	}
	return "doubt"
}
