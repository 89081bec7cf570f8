// Package report presents a run's summary: to people in the terminal and as a page, and to programs as files.
package report

import (
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/evidence"
)

// How much the terminal shows. summary.json has it all.
const (
	shownIncidents  = 5
	shownFailures   = 3
	shownWarnings   = 3
	shownLogLines   = 10
	shownEventRunes = 50
)

// Text writes the summary for a terminal. dir is the results folder, or empty.
func Text(w io.Writer, s *analysis.Summary, dir string) error {
	var out strings.Builder
	t := text{tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0), s}
	t.headline()
	for _, fault := range s.Invalid {
		t.row("invalid: " + fault.Reason)
		t.row("  remedy: " + fault.Remedy)
	}
	t.failures()
	for _, warning := range s.Warnings[:min(len(s.Warnings), shownWarnings)] {
		t.row("warning: " + warning)
	}
	t.more(len(s.Warnings)-shownWarnings, "more warning")
	for _, e := range s.Expectations {
		t.row(Measurement(s, e), "expected "+wanted(e), map[bool]string{true: "ok", false: "FAILED"}[e.Passed])
	}
	t.totals()
	t.convergence()
	t.cuts()
	t.loops()
	t.agentNotes()
	if dir != "" {
		t.row("results: " + dir)
		t.row("report: " + filepath.Join(dir, evidence.ReportFile))
	}
	if err := t.table.Flush(); err != nil {
		return err
	}
	_, err := io.WriteString(w, out.String())
	return err
}

type text struct {
	table *tabwriter.Writer
	*analysis.Summary
}

// row writes a line, whose cells align with those of the lines around it.
func (t text) row(cells ...string) {
	for i, cell := range cells {
		cells[i] = Harmless(cell)
	}
	fmt.Fprintf(t.table, "  %s\n", strings.Join(cells, "\t"))
}

// Harmless spells out what a terminal would obey or hide.
func Harmless(s string) string {
	var b strings.Builder
	for _, r := range s {
		switch {
		case r == '\t':
			b.WriteByte(' ')
		case unicode.IsGraphic(r):
			b.WriteRune(r)
		default:
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return b.String()
}

func (t text) headline() {
	fmt.Fprintf(t.table, "%s  %s  seed %d  %s  %s\n", Verdict(t.Summary), Harmless(t.Scenario), t.Seed, count(int64(t.Nodes), "node"), lengthOf(t.Summary))
}

func (t text) failures() {
	for _, f := range t.Failures[:min(len(t.Failures), shownFailures)] {
		t.row(failureLine(f))
		lines := logLines(f)
		for _, line := range lines[max(len(lines)-shownLogLines, 0):] {
			t.row("  | " + line)
		}
	}
	t.more(len(t.Failures)-shownFailures, "more failure")
}

func (t text) more(n int, thing string) {
	if n > 0 {
		t.row("and " + count(int64(n), thing) + " in summary.json")
	}
}

func (t text) totals() {
	totals := t.Totals
	if totals.Delivery != nil {
		line := fmt.Sprintf("delivered %d of %s", totals.Delivered, count(totals.Sent, "packet"))
		if !slices.ContainsFunc(t.Expectations, isWholeDelivery) {
			line += ", " + apart(100**totals.Delivery, 100, 1) + "%" + pathShare(totals.BestDelivery)
		}
		if totals.DelayP50Ms != nil && totals.DelayP99Ms != nil {
			line += fmt.Sprintf("; delay p50 %.2fms, p99 %.2fms", *totals.DelayP50Ms, *totals.DelayP99Ms)
		}
		t.row(line)
	}
	var parts []string
	add := func(n *int64, thing string) {
		if n != nil {
			parts = append(parts, count(*n, thing))
		}
	}
	add(totals.FlowCuts, "flow cut")
	add(totals.LoopPackets, "loop packet")
	add(&totals.TableLoops, "table loop")
	add(totals.ControlPackets, "control packet")
	t.row(strings.Join(parts, ", "))
	if gaps := t.Fidelity.RouteGaps; gaps > 0 {
		t.row("route changes were lost " + count(int64(gaps), "time") + ", so the table loops may be inexact")
	}
}

// convergence tells of the start, of the slowest event, and of routes that stayed wrong.
func (t text) convergence() {
	var parts []string
	var slowest *analysis.Convergence
	after := func(c *analysis.Convergence) string {
		if c.Time == 0 {
			return "the start"
		}
		return fmt.Sprintf("%q at %.1fs", shortened(c.After), c.Time)
	}
	converged := slices.IndexFunc(t.Convergence, func(c analysis.Convergence) bool { return c.Seconds == nil })
	if converged < 0 {
		converged = len(t.Convergence)
	}
	for i := range converged {
		if c := &t.Convergence[i]; i == 0 {
			parts = append(parts, fmt.Sprintf("converged %.2fs after the start", *c.Seconds))
		} else if slowest == nil || *c.Seconds > *slowest.Seconds {
			slowest = c
		}
	}
	if slowest != nil {
		part := fmt.Sprintf("%.2fs after %s", *slowest.Seconds, after(slowest))
		if converged > 2 {
			part += fmt.Sprintf(", the slowest of %d events", converged-1)
		}
		parts = append(parts, part)
	}
	if converged < len(t.Convergence) {
		parts = append(parts, "did not converge after "+after(&t.Convergence[converged]))
	}
	if len(parts) > 0 {
		t.row("routes " + strings.Join(parts, "; "))
	}
}

func shortened(s string) string {
	if runes := []rune(s); len(runes) > shownEventRunes {
		return string(runes[:shownEventRunes]) + "..."
	}
	return s
}

func (t text) cuts() {
	type flowCut struct {
		flow string
		analysis.Cut
	}
	var cuts []flowCut
	for _, f := range t.Flows {
		for _, cut := range f.Cuts {
			cuts = append(cuts, flowCut{flowName(f.From, f.To, f.Type, f.Family), cut})
		}
	}
	slices.SortStableFunc(cuts, func(a, b flowCut) int { return cmp.Compare(b.Seconds, a.Seconds) })
	for _, c := range cuts[:min(len(cuts), shownIncidents)] {
		t.row(c.flow, fmt.Sprintf("cut %.1fs-%.1fs", c.Start, c.End), strings.ReplaceAll(string(c.Cause), "-", " ")+": "+c.Detail)
	}
	t.more(len(cuts)-shownIncidents, "shorter cut")
}

func (t text) loops() {
	packets := func(l analysis.Loop) int64 { return *cmp.Or(l.Packets, new(int64)) }
	loops := slices.SortedStableFunc(slices.Values(t.Loops), func(a, b analysis.Loop) int {
		return cmp.Or(cmp.Compare(packets(b), packets(a)), cmp.Compare(b.End-b.Start, a.End-a.Start))
	})
	for _, l := range loops[:min(len(loops), shownIncidents)] {
		met := "in the routing tables"
		if packets(l) > 0 {
			met = count(packets(l), "packet")
		}
		span := fmt.Sprintf("loop %.1fs-%.1fs", l.Start, l.End)
		if length := l.End - l.Start; length < 0.1 {
			span = fmt.Sprintf("loop %.1fs, %.1fms", l.Start, 1000*length)
		}
		t.row("to "+l.Destination, span, strings.Join(l.Cycle, " -> ")+" -> "+l.Cycle[0]+", "+met)
		if l.Trigger != nil {
			t.row("", "", "after "+l.Trigger.Detail)
		}
	}
	t.more(len(loops)-shownIncidents, "smaller loop")
}

func (t text) agentNotes() {
	var parts []string
	for _, note := range t.AgentNotes {
		parts = append(parts, fmt.Sprintf("%s %d", note.Note, note.Count))
	}
	if len(parts) > 0 {
		t.row("by the agents' own account: " + strings.Join(parts, ", "))
	}
}
