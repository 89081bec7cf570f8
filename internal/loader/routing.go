package loader

import (
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/spelling"
	"github.com/manetbed/manetbed/topologies"
)

func (r *resolver) routing() {
	shared := r.routingAt("routing", &r.s.Routing, topologies.Routing{Protocol: plan.ProtocolNone})
	r.daemonAt("routing", &shared, &r.s.Private)
	r.configAt("routing", &r.s.Routing, &shared, plan.Routing{})
	perEntry(r, shared, func(entry *topologies.Node, p path) plan.Routing {
		if len(keysGiven(entry.Routing)) == 0 || r.s.Routing.Protocol == "" && r.s.Routing.Command == "" && r.s.Routing.Agent == "" {
			return shared
		}
		own := r.routingAt(p.key("routing"), &entry.Routing, r.s.Routing)
		r.daemonAt(p.key("routing"), &own, &entry.Private)
		r.configAt(p.key("routing"), &entry.Routing, &own, shared)
		return own
	}, func(node *plan.Node, routing plan.Routing) { node.Routing = routing })
	r.checkTemplates()
}

// routingAt checks the keys at one level, and lays them over the level below if the protocol is the
// same. Otherwise it writes the protocol's defaults into own.
func (r *resolver) routingAt(p path, own *topologies.Routing, below topologies.Routing) plan.Routing {
	if own.Agent != "" || r.given(p.key("agent")) || own.Protocol == "" && own.Command == "" && below.Agent != "" {
		return r.agentAt(p, own, below)
	}
	switch {
	case own.Protocol != "" && own.Command != "":
		r.failKey(p.key("command"), "protocol and command both say what routes; keep one")
		return plan.Routing{Command: own.Command}
	case strings.TrimSpace(own.Command) == "" && r.given(p.key("command")):
		r.fail(p.key("command"), "command is empty; give one, or use protocol: none")
	case own.Protocol == "" && own.Command == "":
		own.Protocol, own.Command = below.Protocol, below.Command
	}
	if own.Command != "" {
		r.checkCommand(p.key("command"), own.Command)
		r.refuseOptions(p, own.Options, "a command")
		return plan.Routing{Command: own.Command}
	}
	if own.Protocol = r.choose(p.key("protocol"), own.Protocol, protocolNames(r.protocols)...); own.Protocol == "" {
		return plan.Routing{}
	}
	var options any
	if defaults := r.protocols[own.Protocol]; defaults != nil {
		options = defaults()
	}
	if options == nil {
		r.refuseOptions(p, own.Options, "protocol "+own.Protocol)
		return plan.Routing{Protocol: own.Protocol}
	}
	inherits := own.Protocol == below.Protocol
	var sound bool
	if inherits {
		sound = r.setOptions("routing", options, below.Options) && r.setOptions(p, options, own.Options)
	} else {
		given := own.Options
		own.Options, _ = plain(encode(reflect.ValueOf(options))).(map[string]any)
		maps.Copy(own.Options, given)
		sound = r.setOptions(p, options, own.Options)
	}
	if sound {
		r.validateOptions(p, options, inherits)
		r.checkNeedForACKs(p, options)
		r.warnAboutOptions(p, options)
	}
	return plan.Routing{Protocol: own.Protocol, Options: options}
}

func protocolNames(protocols map[string]func() any) []string {
	return append([]string{plan.ProtocolNone, plan.ProtocolOracle}, slices.Sorted(maps.Keys(protocols))...)
}

func (r *resolver) checkCommand(p path, command string) {
	if strings.ContainsRune(command, 0) {
		r.fail(p, "%s holds a NUL character; remove it", p.name())
	}
}

func (r *resolver) refuseOptions(p path, options map[string]any, owner string) {
	keys := []string{"protocol", "command", "agent", "config"}
	for _, key := range slices.Sorted(maps.Keys(options)) {
		if spelling.Nearest(key, keys) != "" {
			r.failKey(p.key(key), "unknown key %q in routing; %s", key, suggest(key, keys))
		} else {
			r.failKey(p.key(key), "%s takes no option %q; remove it, or name a protocol that has it", owner, key)
		}
	}
}

// setOptions decodes keys into a protocol's options, and reports whether it found no fault.
func (r *resolver) setOptions(p path, options any, given map[string]any) bool {
	own := &report{file: r.file, keys: r.keys, values: r.values}
	own.decode(encode(reflect.ValueOf(given)), reflect.ValueOf(options).Elem(), p)
	for _, found := range own.problems {
		r.add(found)
	}
	return !own.failed()
}

func (r *resolver) validateOptions(p path, options any, inherits bool) {
	validator, validates := options.(interface{ Validate() error })
	if !validates {
		return
	}
	err := validator.Validate()
	if err == nil {
		return
	}
	for line := range strings.Lines(err.Error()) {
		at := p
		if key, _, keyed := strings.Cut(line, ":"); keyed && !strings.Contains(key, " ") {
			if at = p.key(key); inherits && !r.given(at) && r.given(path("routing").key(key)) {
				at = path("routing").key(key)
			}
		}
		r.fail(at, "%s", strings.TrimSpace(line))
	}
}

// warnAboutOptions passes on a protocol's doubts about valid options, each "key: text".
func (r *resolver) warnAboutOptions(p path, options any) {
	doubter, doubts := options.(interface{ Warnings() []string })
	if !doubts || r.failed() {
		return
	}
	for _, warning := range doubter.Warnings() {
		key, _, _ := strings.Cut(warning, ":")
		if !slices.ContainsFunc(r.warnings, func(given string) bool { return strings.HasSuffix(given, warning) }) {
			r.warn(p.key(key), "%s", warning)
		}
	}
}

// checkNeedForACKs refuses an option that only a failed unicast would put to use.
func (r *resolver) checkNeedForACKs(p path, options any) {
	needy, asks := options.(interface{ NeedsACKs() string })
	if !asks || r.plan.Channel.ACKs {
		return
	}
	if key := needy.NeedsACKs(); key != "" && (p == "routing" || r.given(p.key(key))) {
		r.fail(p.key(key), "%s has no effect without ACKs; use radio: {mac: csma} with acks on, or remove this key", key)
	}
}

// hasProcess reports whether a node has a routing process to stop and start.
func hasProcess(routing plan.Routing) bool {
	return routing.Protocol != plan.ProtocolNone && routing.Protocol != plan.ProtocolOracle
}
