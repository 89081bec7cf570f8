package supervisor

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/live"
	"github.com/manetbed/manetbed/internal/view"
)

// network shows all nodes and links. A name, which the caller will pick out, must be a node's.
func (l *lab) network(name string) (*view.Network, error) {
	if _, err := l.numberOf(name); name != "" && err != nil {
		return nil, err
	}
	l.links.lock.Lock()
	defer l.links.lock.Unlock()
	return new(view.Of(l.plan, l.links.table, l.clock.Now())), nil
}

// nameOf is the node with an address, or else "".
func (l *lab) nameOf(ip netip.Addr) string {
	if number, ok := address.NodeOfIP(ip); ok && number < len(l.nodes) {
		return l.nodes[number].Name
	}
	return ""
}

// routes reads the kernel's table in one node, or in all.
func (l *lab) routes(name string) ([]live.Route, error) {
	nodes := l.nodes
	if name != "" {
		number, err := l.numberOf(name)
		if err != nil {
			return nil, err
		}
		nodes = nodes[number : number+1]
	}
	shown := []live.Route{}
	for _, n := range nodes {
		routes, err := n.Routes()
		if err != nil {
			return nil, err
		}
		for _, route := range routes {
			row := live.Route{Node: n.Name, Prefix: route.Prefix, Metric: int(route.Metric), Reject: route.Reject, NextHops: []string{}}
			if route.Prefix.IsSingleIP() {
				row.Destination = l.nameOf(route.Prefix.Addr())
			}
			for _, via := range route.Via {
				row.NextHops = append(row.NextHops, cmp.Or(l.nameOf(via), via.String()))
			}
			shown = append(shown, row)
		}
	}
	return shown, nil
}

// path follows the kernels' IPv4 routes, over links that exist.
func (l *lab) path(fromName, toName string) ([]string, error) {
	at, err := l.numberOf(fromName)
	if err != nil {
		return nil, err
	}
	to, err := l.numberOf(toName)
	if err != nil {
		return nil, err
	}
	path := []string{fromName}
	for at != to {
		via, routed := l.nodes[at].Gateway(address.IPv4(to))
		name := l.nameOf(via)
		if !routed || name == "" {
			return path, fmt.Errorf("%s has no route to %s", l.nodes[at].Name, toName)
		}
		next, _ := address.NodeOfIP(via)
		l.links.lock.Lock()
		_, linked := l.links.table.Link(at, next)
		l.links.lock.Unlock()
		switch {
		case !linked:
			return path, fmt.Errorf("%s routes to %s through %s, which cannot hear it", l.nodes[at].Name, toName, name)
		case slices.Contains(path, name):
			return path, fmt.Errorf("the routes to %s loop: %s sends back to %s", toName, l.nodes[at].Name, name)
		}
		path, at = append(path, name), next
	}
	return path, nil
}
