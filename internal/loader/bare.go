package loader

import (
	"cmp"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/known"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

// scenarioStart is a first key that only a scenario has, in YAML or in JSON.
var scenarioStart = regexp.MustCompile(`(?i)\A(\s|#[^\n]*\n|---|%YAML[^\n]*\n)*(` +
	`(version|name|seed|duration|area|radio|mobility|routing|topology|nodes|links|flows|events|expect)[ \t]*:` +
	`|\{\s*"?(seed|duration|area|radio|mobility|routing|topology|flows|expect)"?\s*:)`)

// bareScenario is the scenario around a movement or graph file that is run as it is. It is nil for other texts.
func bareScenario(file string, head []byte, o Options) *topologies.Scenario {
	if scenarioStart.Match(head) && !isBRITE(head) && !isTable(file) {
		return nil
	}
	sets := func(key string) bool {
		return slices.ContainsFunc(o.Set, func(assignment string) bool { return strings.HasPrefix(assignment, key+"=") })
	}
	switch _, kind := known.Recognise(head); {
	case sets("mobility.format"), kind == formats.Movement && !sets("topology.format"):
		return &topologies.Scenario{Mobility: topologies.Mobility{Trace: filepath.Base(file)}}
	case sets("topology.format"), kind == formats.Graph:
		return &topologies.Scenario{Topology: &topologies.Topology{File: filepath.Base(file)}}
	}
	return nil
}

var briteStart = regexp.MustCompile(`(?i)\A\s*topology\s*:\s*\(`)

// isBRITE tells the one format that starts like a scenario.
func isBRITE(head []byte) bool { return briteStart.Match(head) }

// isTable goes by the name, since a title above the header may start like a scenario.
func isTable(file string) bool {
	ending := filepath.Ext(strings.TrimSuffix(strings.ToLower(file), ".gz"))
	return ending == ".csv" || ending == ".tsv"
}

// addBareDefaults gives an imported file a protocol, and a flow that is completed once the nodes and
// the duration are known.
func addBareDefaults(s *topologies.Scenario, o Options) {
	s.Routing.Protocol, s.Flows = plan.ProtocolOracle, []topologies.Flow{{}}
	if o.Protocols["olsr"] != nil {
		s.Routing.Protocol = "olsr"
	}
}

// completeBareFlow gives an imported file its traffic: a few flows, once routes have had time to
// form. Keys that --set gave are kept.
func (r *resolver) completeBareFlow() {
	const flows, convergence = 4, 30 * time.Second
	if len(r.s.Flows) == 0 || r.given("flows") {
		return
	}
	flow, nodes := &r.s.Flows[0], len(r.plan.Nodes)
	if nodes < 2 {
		r.s.Flows = nil
		return
	}
	if flow.From == "" && flow.To == "" && !r.given("flows.0.random") {
		flow.Random = min(flows, nodes*(nodes-1))
	}
	flow.Start = cmp.Or(flow.Start, new(min(convergence, r.s.Duration/2)))
}
