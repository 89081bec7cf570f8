// Package protocols is the table of built-in agents, and hands their options and decoders to the
// packages that must not know them.
package protocols

import (
	"github.com/manetbed/manetbed/internal/analyzer"
	"github.com/manetbed/manetbed/internal/daemons"
	"github.com/manetbed/manetbed/internal/sim"
	"github.com/manetbed/manetbed/nodeagent"
	"github.com/manetbed/manetbed/nodeagent/aodv"
	"github.com/manetbed/manetbed/nodeagent/dsr"
	"github.com/manetbed/manetbed/nodeagent/lbsr"
	"github.com/manetbed/manetbed/nodeagent/olsr"
	"github.com/manetbed/manetbed/nodeagent/stability"
)

// Agents lists the built-in protocols.
func Agents() []nodeagent.Definition[any] {
	return []nodeagent.Definition[any]{
		olsr.Definition(),
		aodv.Definition(),
		dsr.Definition(),
		dsr.RelayDefinition(),
		lbsr.Definition(),
		lbsr.MultiRouteDefinition(),
		stability.Definition(),
	}
}

// Options gives validation the settings of each agent, and of each preset for an installed daemon.
func Options() map[string]func() any {
	options := daemons.Options()
	for _, agent := range Agents() {
		options[agent.Name] = agent.Options
	}
	return options
}

// Decoders gives the analysis each protocol's control messages.
func Decoders() []analyzer.Decoder { return sim.Decoders(Agents()) }
