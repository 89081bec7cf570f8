package sim

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/manetbed/manetbed/internal/plan"
)

// Check refuses what needs a real kernel, with one line for each kind.
func Check(p *plan.Plan) error {
	var faults []error
	refuse := func(instead, format string, args ...any) {
		faults = append(faults, fmt.Errorf("%s needs a real kernel; leave out --virtual, or %s", fmt.Sprintf(format, args...), instead))
	}
	first := func(has func(plan.Node) bool) (plan.Node, bool) {
		i := slices.IndexFunc(p.Nodes, has)
		return p.Nodes[max(i, 0)], i >= 0
	}
	if n, found := first(func(n plan.Node) bool { return n.Routing.Command != "" || n.Routing.Daemon }); found {
		refuse("use a built-in protocol", "running %s in %s", cmp.Or(n.Routing.Protocol, "a command"), n.Name)
	}
	if n, found := first(func(n plan.Node) bool { return len(n.Programs) > 0 }); found {
		refuse("remove programs", "a program in %s", n.Name)
	}
	if n, found := first(func(n plan.Node) bool { return len(n.Private) > 0 && !n.Routing.Daemon }); found {
		refuse("remove private", "a private folder in %s", n.Name)
	}
	if i := slices.IndexFunc(p.Events, func(e plan.Event) bool { return e.Action == plan.Exec }); i >= 0 {
		refuse("remove it", "the exec event in %s at %v", p.Nodes[p.Events[i].Node].Name, p.Events[i].At)
	}
	if i := slices.IndexFunc(p.Flows, func(f plan.Flow) bool { return f.Type == plan.TCP }); i >= 0 {
		refuse("use udp or ping", "the TCP flow from %s to %s", p.Nodes[p.Flows[i].From].Name, p.Nodes[p.Flows[i].To].Name)
	}
	if p.ARP {
		refuse("remove it", "arp: true")
	}
	return errors.Join(faults...)
}
