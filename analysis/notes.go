package analysis

import (
	"maps"
	"slices"
)

// AgentNote counts what the agents say that they did. Unlike all other results, nothing proves it.
type AgentNote struct {
	Note  string `json:"note"`
	Count int64  `json:"count"`
}

type notes map[string]int64

func (n notes) summarize(s *Summary) {
	s.AgentNotes = []AgentNote{}
	for _, note := range slices.Sorted(maps.Keys(n)) {
		s.AgentNotes = append(s.AgentNotes, AgentNote{note, n[note]})
	}
}
