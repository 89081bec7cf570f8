package compare

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/page"
	"github.com/manetbed/manetbed/internal/report"
	"github.com/manetbed/manetbed/internal/totals"
)

// How much the terminal shows.
const (
	listedRows   = 10
	listedLoops  = 3
	settingRunes = 60
)

const absent = "–"

// Text is the comparison for a terminal. pagePath is where its page is.
func (c *Comparison) Text(pagePath string) string {
	var out strings.Builder
	var rows [][]string
	for side, run := range c.Sides() {
		rows = append(rows, slices.Concat([]string{sideNames[side], run.Verdict, run.Scenario}, report.Setup(run.summary), []string{run.Path}))
	}
	writeTable(&out, rows)
	section := func(header []string, rows [][]string, all int) {
		if all > 0 {
			out.WriteString("\n")
			writeTable(&out, append([][]string{header}, rows...))
		}
		if all > len(rows) {
			fmt.Fprintf(&out, "and %d more, which --json lists\n", all-len(rows))
		}
	}
	if c.Settings != nil && len(c.Settings) == 0 {
		out.WriteString("\nThe scenarios are the same.\n")
	}
	chosen, following := c.splitSettings()
	section([]string{"SETTING", "A", "B"}, rowsOf(chosen, listedRows, settingRow), len(chosen))
	if len(following) > 0 {
		fmt.Fprintf(&out, "and the options that only one protocol or model has: %d\n", len(following))
	}
	measured := c.measuredTotals()
	section([]string{"TOTAL", "A", "B", "B MINUS A"}, rowsOf(measured, len(measured), Total.Cells), len(measured))
	section([]string{"EXPECTATION", "A", "B"}, rowsOf(c.Expectations, len(c.Expectations), c.expectationRow), len(c.Expectations))
	section([]string{"FLOW", "DELIVERY A", "B", "B MINUS A", "CUTS A", "B"}, rowsOf(c.changedFirst(), listedRows, flowRow), len(c.Flows))
	section([]string{"CUTS BY CAUSE", "A", "B"}, rowsOf(c.Cuts, len(c.Cuts), cutsRow), len(c.Cuts))
	for side, loops := range c.Loops.Sides() {
		section([]string{"LOOP IN " + sideNames[side], "TO", "AT", "FOR", "PACKETS"}, rowsOf(*loops, listedLoops, loopRow), len(*loops))
	}
	section([]string{"CONTROL", "A", "B"}, rowsOf(c.Control, len(c.Control), controlRow), len(c.Control))
	out.WriteString("\nOne seed each proves little. manetbed sweep with --vary and --seeds 1..20 gives differences with intervals.\n")
	for side, run := range c.Sides() {
		if run.Report != nil {
			fmt.Fprintf(&out, "report of %s: %s\n", sideNames[side], report.Harmless(*run.Report))
		}
	}
	return out.String() + "comparison: " + report.Harmless(pagePath) + "\n"
}

func writeTable(out *strings.Builder, rows [][]string) {
	table := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for i, cell := range row {
			row[i] = report.Harmless(cell)
		}
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	_ = table.Flush() // a builder takes everything
}

func rowsOf[T any](things []T, most int, row func(T) []string) (rows [][]string) {
	for _, thing := range things[:min(len(things), most)] {
		rows = append(rows, row(thing))
	}
	return rows
}

// cells has a text for each side.
func cells[T any](pair Pair[T], text func(*T) string) []string {
	texts := []string{absent, absent}
	for side, thing := range pair.Sides() {
		if thing != nil {
			texts[side] = text(thing)
		}
	}
	return texts
}

func (c *Comparison) splitSettings() (chosen, following []Setting) {
	if at := slices.IndexFunc(c.Settings, func(s Setting) bool { return s.Follows }); at >= 0 {
		return c.Settings[:at], c.Settings[at:]
	}
	return c.Settings, nil
}

func settingRow(s Setting) []string {
	return append([]string{s.Key}, cells(Pair[string]{s.A, s.B}, func(value *string) string {
		if runes := []rune(*value); len(runes) > settingRunes {
			return string(runes[:settingRunes]) + "..."
		}
		return *value
	})...)
}

func (c *Comparison) measuredTotals() []Total {
	return slices.DeleteFunc(slices.Clone(c.Totals), func(t Total) bool { return t.Either() == nil })
}

// Cells is the key, A, B and the difference, for people.
func (t Total) Cells() []string {
	return []string{t.Key, totals.Text(t.Key, orNaN(t.A)), totals.Text(t.Key, orNaN(t.B)), totals.Difference(t.Key, orNaN(t.Difference))}
}

func (c *Comparison) expectationRow(pair Pair[analysis.Expectation]) []string {
	return append([]string{pair.Either().Text}, cells(pair, func(e *analysis.Expectation) string {
		run := c.A
		if e == pair.B {
			run = c.B
		}
		return map[bool]string{true: "ok: ", false: "FAILED: "}[e.Passed] + report.Measurement(run.summary, *e)
	})...)
}

func deliveryGain(pair Pair[analysis.Flow]) float64 {
	if pair.A == nil || pair.B == nil {
		return math.NaN()
	}
	return orNaN(pair.B.Delivery) - orNaN(pair.A.Delivery)
}

// changedFirst leads with the flows whose delivery differs most. Those without a partner come last.
func (c *Comparison) changedFirst() []Pair[analysis.Flow] {
	return slices.SortedStableFunc(slices.Values(c.Flows), func(x, y Pair[analysis.Flow]) int {
		return cmp.Compare(math.Abs(deliveryGain(y)), math.Abs(deliveryGain(x)))
	})
}

func flowName(pair Pair[analysis.Flow]) string {
	if names := cells(pair, report.FlowName); pair.A != nil && pair.B != nil && names[0] != names[1] {
		return names[0] + "; in B " + names[1]
	}
	return report.FlowName(pair.Either())
}

func cutSum(f *analysis.Flow) *CutSum {
	sum := &CutSum{Count: len(f.Cuts)}
	for _, cut := range f.Cuts {
		sum.Seconds += cut.Seconds
	}
	return sum
}

func (s *CutSum) String() string {
	if s.Count == 0 {
		return "0"
	}
	return fmt.Sprintf("%d (%s s)", s.Count, page.Decimal(s.Seconds))
}

func flowRow(pair Pair[analysis.Flow]) []string {
	return slices.Concat([]string{flowName(pair)},
		cells(pair, func(f *analysis.Flow) string { return totals.Text("delivery", orNaN(f.Delivery)) }),
		[]string{totals.Difference("delivery", deliveryGain(pair))},
		cells(pair, func(f *analysis.Flow) string { return cutSum(f).String() }))
}

func cutsRow(c Cuts) []string {
	return append([]string{string(c.Cause)}, cells(c.Pair, (*CutSum).String)...)
}

func loopRow(l analysis.Loop) []string {
	packets := absent
	if l.Packets != nil {
		packets = page.Count(float64(*l.Packets))
	}
	cycle := slices.Concat(l.Cycle, l.Cycle[:min(len(l.Cycle), 1)])
	return []string{strings.Join(cycle, " -> "), l.Destination, fmt.Sprintf("%.1f s", l.Start), page.Decimal(l.End-l.Start) + " s", packets}
}

func controlRow(c Control) []string {
	name := c.Protocol + " packets"
	if c.Type != "" {
		name = "  " + c.Type
	}
	return append([]string{name}, cells(c.Pair, func(t *Traffic) string {
		if t.Count == 0 {
			return "0"
		}
		return fmt.Sprintf("%s (%s B)", page.Count(float64(t.Count)), page.Count(float64(t.Bytes)))
	})...)
}
