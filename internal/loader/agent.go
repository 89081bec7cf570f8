package loader

import (
	"cmp"
	"maps"
	"reflect"
	"strings"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

// agentAt takes a user's own agent. Only the program knows its options, and loading a scenario runs
// nothing, so they stay text until the agent starts.
func (r *resolver) agentAt(p path, own *topologies.Routing, below topologies.Routing) plan.Routing {
	switch {
	case own.Protocol != "" || own.Command != "":
		r.failKey(p.key("agent"), "agent, protocol and command each say what routes; keep one")
	case strings.TrimSpace(own.Agent) == "" && r.given(p.key("agent")):
		r.fail(p.key("agent"), "agent is empty; name the program, as in agent: ./myagent")
	}
	own.Agent = cmp.Or(own.Agent, below.Agent)
	r.checkCommand(p.key("agent"), own.Agent)
	options := map[string]any{}
	if own.Agent == below.Agent {
		maps.Copy(options, below.Options)
	}
	maps.Copy(options, own.Options)
	return plan.Routing{Command: own.Agent, Agent: true, Options: plain(encode(reflect.ValueOf(options)))}
}
