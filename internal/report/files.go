package report

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/replay"
)

// Write puts summary.json, junit.xml and report.html in a results folder. The same run gives the same bytes.
// Without a recorder there is no report.html.
func Write(dir string, s *analysis.Summary, recorder *replay.Recorder) error {
	if err := writeSummary(dir, s); err != nil || recorder == nil {
		return err
	}
	html, err := htmlOf(dir, s, recorder)
	if err != nil {
		return fmt.Errorf("%s: %w", evidence.ReportFile, err)
	}
	return evidence.Replace(filepath.Join(dir, evidence.ReportFile), html)
}

func writeSummary(dir string, s *analysis.Summary) error {
	var summary bytes.Buffer
	encoder := json.NewEncoder(&summary)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(s); err != nil {
		return fmt.Errorf("%s: %w", evidence.SummaryFile, err)
	}
	if err := evidence.Replace(filepath.Join(dir, evidence.SummaryFile), summary.Bytes()); err != nil {
		return err
	}
	junit, err := junitOf(s)
	if err != nil {
		return fmt.Errorf("%s: %w", evidence.JUnitFile, err)
	}
	return evidence.Replace(filepath.Join(dir, evidence.JUnitFile), junit)
}

type junitSuite struct {
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Time     string      `xml:"time,attr"`
	Cases    []junitCase `xml:"testcase"`
	Output   string      `xml:"system-out"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
}

type junitProblem struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

func junitOf(s *analysis.Summary) ([]byte, error) {
	var story strings.Builder
	if err := Text(&story, s, ""); err != nil {
		return nil, err
	}
	suite := junitSuite{
		Name: Harmless(s.Scenario), Time: fmt.Sprintf("%.3f", s.Duration), Output: story.String(),
		Cases: []junitCase{runCase(s)},
	}
	for _, e := range s.Expectations {
		c := junitCase{Name: Harmless(e.Text)}
		if !e.Passed {
			c.Failure = &junitProblem{Harmless(Measurement(s, e) + ", expected " + wanted(e)), story.String()}
		}
		suite.Cases = append(suite.Cases, c)
	}
	for i, c := range suite.Cases {
		suite.Cases[i].Class = "manetbed." + suite.Name
		suite.Tests++
		if c.Failure != nil {
			suite.Failures++
		}
		if c.Error != nil {
			suite.Errors++
		}
	}
	data, err := xml.MarshalIndent(struct {
		XMLName xml.Name   `xml:"testsuites"`
		Suite   junitSuite `xml:"testsuite"`
	}{Suite: suite}, "", "  ")
	return fmt.Appendf(nil, "%s%s\n", xml.Header, data), err
}

// runCase fails when a process did. It is an error when the run gives no verdict.
func runCase(s *analysis.Summary) junitCase {
	var lines []string
	for _, fault := range s.Invalid {
		lines = append(lines, Harmless(fault.Reason), "remedy: "+Harmless(fault.Remedy))
	}
	for _, f := range s.Failures {
		lines = append(lines, Harmless(failureLine(f)))
		for _, line := range logLines(f) {
			lines = append(lines, "| "+Harmless(line))
		}
	}
	if s.Interrupted {
		lines = append(lines, fmt.Sprintf("the run was interrupted at %.1fs", s.Duration))
	}
	c := junitCase{Name: "run"}
	if len(lines) == 0 {
		return c
	}
	problem := &junitProblem{lines[0], strings.Join(lines, "\n")}
	if s.Valid && len(s.Failures) > 0 {
		c.Failure = problem
	} else {
		c.Error = problem
	}
	return c
}
