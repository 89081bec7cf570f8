package topologies

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/manetbed/manetbed/internal/formats/ns2"
	"github.com/manetbed/manetbed/internal/plan"
)

func traceName(node ns2.Node) string { return "n" + strconv.Itoa(node.Number) }

// follow gives a node its way in a trace.
func (r *resolver) follow(node *plan.Node, m movement, position *Point, entry path) {
	m.use("speed_zero")
	at, ownTrace := m.use("trace"), slices.Contains(m.own, "trace")
	if m.Trace == "" {
		r.fail(m.use("model"), "the model trace needs a file; add trace: FILE")
		return
	}
	trace := r.trace(at.parent(), m.Mobility)
	if trace == nil {
		return
	}
	number, _ := strconv.Atoi(strings.TrimPrefix(node.Name, "n"))
	index, found := slices.BinarySearchFunc(trace.Nodes, number, func(n ns2.Node, number int) int { return cmp.Compare(n.Number, number) })
	found = found && traceName(trace.Nodes[index]) == node.Name
	if ownTrace && len(trace.Nodes) == 1 {
		index, found = 0, true
	}
	switch {
	case found && position != nil:
		r.failKey(entry.key("position"), "the trace already places %s; remove position, or add mobility: {model: static}", node.Name)
	case found:
		node.Mobility = plan.Mobility{Model: plan.Path, Path: trace.Nodes[index].Path}
		node.Label = cmp.Or(node.Label, strconv.Itoa(trace.Nodes[index].Number))
	case position != nil && len(m.own) == 0:
		node.Mobility = plan.Mobility{Model: plan.Static, Start: position}
	default:
		r.fail(entry.key("name"), "node %q is not in %s, whose nodes run from %s to %s; rename it, or give it a position or a mobility of its own",
			node.Name, m.Trace, traceName(trace.Nodes[0]), traceName(trace.Nodes[len(trace.Nodes)-1]))
	}
}

// warnUnlisted names the nodes of the scenario's trace that the list of nodes leaves out.
func (r *resolver) warnUnlisted() {
	if r.s.Mobility.Trace == "" {
		return
	}
	trace := r.trace("mobility", r.s.Mobility)
	if trace == nil {
		return
	}
	var unlisted []string
	for _, node := range trace.Nodes {
		if _, listed := r.numbers[traceName(node)]; !listed {
			unlisted = append(unlisted, traceName(node))
		}
	}
	if len(unlisted) > 0 {
		r.warn("mobility.trace", "left out %d node(s) of the trace that are not under nodes, the first being %s", len(unlisted), unlisted[0])
	}
}
