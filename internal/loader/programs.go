package loader

import (
	"slices"
	"strings"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

func (r *resolver) programs() {
	shared := r.programsAt("programs", nil, r.s.Programs)
	perEntry(r, shared,
		func(entry *topologies.Node, p path) []plan.Program {
			return r.programsAt(p.key("programs"), shared, entry.Programs)
		},
		func(node *plan.Node, programs []plan.Program) { node.Programs = programs })
}

// programsAt adds checked commands to inherited ones.
func (r *resolver) programsAt(p path, inherited []plan.Program, commands []string) []plan.Program {
	all := slices.Clone(inherited)
	for i, command := range commands {
		if strings.TrimSpace(command) == "" {
			r.fail(p.item(i), "this program is empty; give a command, or remove it")
		}
		r.checkCommand(p.item(i), command)
		all = append(all, plan.Program{Command: command})
	}
	return all
}
