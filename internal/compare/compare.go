// Package compare sets two finished runs side by side: in the terminal, as JSON and as a page.
package compare

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/totals"
)

// Comparison is what compare --json prints.
type Comparison struct {
	Format int `json:"format"`
	Pair[Run]
	Warnings     []string                     `json:"warnings"`
	Settings     []Setting                    `json:"settings"` // nil unless both runs have their scenario
	Totals       []Total                      `json:"totals"`
	Expectations []Pair[analysis.Expectation] `json:"expectations"`
	Flows        []Pair[analysis.Flow]        `json:"flows"`
	Cuts         []Cuts                       `json:"cuts"`
	Loops        Pair[[]analysis.Loop]        `json:"loops"`
	Control      []Control                    `json:"control"`
}

// Total is one of the totals. What had nothing to measure is nil.
type Total struct {
	Key string `json:"key"`
	Pair[float64]
	Difference *float64 `json:"difference"` // B minus A
}

// Cuts sums up the cuts of one cause.
type Cuts struct {
	Cause analysis.Cause `json:"cause"`
	Pair[CutSum]
}

// CutSum is one run's cuts of one cause.
type CutSum struct {
	Count   int     `json:"count"`
	Seconds float64 `json:"seconds"`
}

// Control is a protocol's packets, or with a Type its messages of that type. A run without frames has nil.
type Control struct {
	Protocol string `json:"protocol"`
	Type     string `json:"type"`
	Pair[Traffic]
}

// Traffic is one run's share of a Control.
type Traffic struct {
	Count int64 `json:"count"`
	Bytes int64 `json:"bytes"`
}

// Of compares two runs.
func Of(a, b *Run) *Comparison {
	c := &Comparison{
		Format: evidence.Format, Pair: Pair[Run]{a, b},
		Expectations: match(a.summary.Expectations, b.summary.Expectations, func(e analysis.Expectation) string {
			return strings.Join(strings.Fields(e.Text), "")
		}),
		Flows: match(a.summary.Flows, b.summary.Flows,
			func(f analysis.Flow) [4]string { return [4]string{f.From, f.To, f.Type, f.Family} },
			func(f analysis.Flow) [4]string { return [4]string{f.From, f.To} }),
		Cuts:    cutsByCause(a.summary, b.summary),
		Loops:   Pair[[]analysis.Loop]{worstFirst(a.summary.Loops), worstFirst(b.summary.Loops)},
		Control: controlOf(a.summary, b.summary),
	}
	if a.settings != nil && b.settings != nil {
		c.Settings = differingSettings(a.settings, b.settings)
	}
	for i, key := range totals.Keys {
		first, second := totals.Value(&a.summary.Totals, i), totals.Value(&b.summary.Totals, i)
		c.Totals = append(c.Totals, Total{key, Pair[float64]{known(first), known(second)}, known(second - first)})
	}
	c.Warnings = c.warnings()
	return c
}

func known(value float64) *float64 {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return nil
	}
	return &value
}

func orNaN(value *float64) float64 { return *cmp.Or(value, new(math.NaN())) }

// cutsByCause leads with the cause that cost the most time.
func cutsByCause(a, b *analysis.Summary) []Cuts {
	all := []Cuts{}
	for side, s := range []*analysis.Summary{a, b} {
		for _, flow := range s.Flows {
			for _, cut := range flow.Cuts {
				at := slices.IndexFunc(all, func(c Cuts) bool { return c.Cause == cut.Cause })
				if at < 0 {
					at, all = len(all), append(all, Cuts{cut.Cause, Pair[CutSum]{&CutSum{}, &CutSum{}}})
				}
				sum := all[at].Sides()[side]
				sum.Count, sum.Seconds = sum.Count+1, sum.Seconds+cut.Seconds
			}
		}
	}
	slices.SortStableFunc(all, func(x, y Cuts) int { return cmp.Compare(y.A.Seconds+y.B.Seconds, x.A.Seconds+x.B.Seconds) })
	return all
}

func worstFirst(loops []analysis.Loop) *[]analysis.Loop {
	packets := func(l analysis.Loop) int64 { return *cmp.Or(l.Packets, new(int64)) }
	sorted := append([]analysis.Loop{}, loops...)
	slices.SortStableFunc(sorted, func(a, b analysis.Loop) int {
		return cmp.Or(cmp.Compare(packets(b), packets(a)), cmp.Compare(b.End-b.Start, a.End-a.Start))
	})
	return &sorted
}

func controlOf(a, b *analysis.Summary) []Control {
	none := func(s *analysis.Summary) *Traffic {
		if s.Totals.ControlPackets == nil {
			return nil
		}
		return &Traffic{}
	}
	all := []Control{}
	add := func(side int, protocol, kind string, traffic Traffic) {
		at := slices.IndexFunc(all, func(c Control) bool { return c.Protocol == protocol && c.Type == kind })
		if at < 0 {
			at, all = len(all), append(all, Control{protocol, kind, Pair[Traffic]{none(a), none(b)}})
		}
		*[]**Traffic{&all[at].A, &all[at].B}[side] = &traffic
	}
	for side, s := range []*analysis.Summary{a, b} {
		for _, control := range s.Control {
			add(side, control.Protocol, "", Traffic{control.Packets, control.Bytes})
			for _, message := range control.Messages {
				add(side, control.Protocol, message.Type, Traffic{message.Count, message.Bytes})
			}
		}
	}
	slices.SortStableFunc(all, func(x, y Control) int { return cmp.Compare(x.Protocol, y.Protocol) })
	return all
}
