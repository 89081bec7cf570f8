package analyzer

import (
	"maps"
	"slices"

	"github.com/manetbed/manetbed/analysis"
)

type notes map[string]int64

func (n notes) summarize(s *analysis.Summary) {
	s.AgentNotes = []analysis.AgentNote{}
	for _, note := range slices.Sorted(maps.Keys(n)) {
		s.AgentNotes = append(s.AgentNotes, analysis.AgentNote{Note: note, Count: n[note]})
	}
}
