package agenttest

import (
	"context"
	"net/netip"
	"os"
	"path/filepath"
	"testing"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/sim"
	"github.com/manetbed/manetbed/nodeagent"
)

// Simulation runs a scenario's text on the virtual clock, with traffic and the analysis.
type Simulation struct {
	Protocols []nodeagent.Definition[any]
	// OnFrame and OnEvent, if set, see the evidence as it is made.
	OnFrame func(evidence.Frame)
	OnEvent func(evidence.Event)
	// Agents holds each node's latest state machine, from the run's start on.
	Agents map[netip.Addr]nodeagent.Protocol
}

// Run runs a scenario. Each of set overrides a key, as --set does.
func (s *Simulation) Run(t testing.TB, scenario string, set ...string) *analysis.Summary {
	t.Helper()
	file := filepath.Join(t.TempDir(), "s.yaml")
	if err := os.WriteFile(file, []byte(scenario), 0o644); err != nil {
		t.Fatal(err)
	}
	s.Agents = map[netip.Addr]nodeagent.Protocol{}
	options := loader.Options{Set: set, Protocols: map[string]func() any{}}
	config := sim.Config{OnFrame: s.OnFrame, OnEvent: s.OnEvent}
	for _, definition := range s.Protocols {
		options.Protocols[definition.Name] = definition.Options
		kept := definition
		kept.New = func(host nodeagent.Host, node nodeagent.Node, options any) nodeagent.Protocol {
			s.Agents[node.Addr] = definition.New(host, node, options)
			return s.Agents[node.Addr]
		}
		config.Agents = append(config.Agents, kept)
	}
	resolved, err := loader.Load(file, options)
	if err == nil {
		err = sim.Check(resolved.Plan())
	}
	if err != nil {
		t.Fatal(err)
	}
	summary, _ := sim.Run(context.Background(), resolved.Plan(), config)
	return summary
}
