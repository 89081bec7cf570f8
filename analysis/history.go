package analysis

import (
	"slices"
	"time"
)

// keptVersions is how many of a node's routes for one prefix are remembered, to trace a loop back.
const keptVersions = 12

// version is a node's route for one prefix from some time on.
type version struct {
	route *route // nil once it is removed
	since time.Duration
	older *version
}

// forgotten stands before the oldest version that is kept, if there were more.
var forgotten = &version{}

// versions holds the nodes' latest versions for one prefix. It is a map while few nodes have one,
// as under an on-demand protocol, where a slice for each prefix would take nodes squared.
type versions struct {
	few  map[int]*version
	many []*version
}

func (v *versions) latest(node int) *version {
	if v.many != nil {
		return v.many[node]
	}
	return v.few[node]
}

// current is nil if the node has no route for just this prefix.
func (v *versions) current(node int) *route {
	if latest := v.latest(node); latest != nil {
		return latest.route
	}
	return nil
}

// set says whether packets now go another way. A new metric alone is no change.
func (v *versions) set(node, nodes int, r *route, at time.Duration) bool {
	if old := v.current(node); old == r || old != nil && r != nil && old.onLink == r.onLink && slices.Equal(old.next, r.next) {
		return false
	}
	latest := &version{r, at, v.latest(node)}
	for kept, last := 1, latest; last.older != nil; kept, last = kept+1, last.older {
		if kept == keptVersions {
			last.older = forgotten
			break
		}
	}
	if v.many == nil && len(v.few) >= nodes/16 {
		v.many = make([]*version, nodes)
		for other, its := range v.few {
			v.many[other] = its
		}
		v.few = nil
	}
	switch {
	case v.many != nil:
		v.many[node] = latest
	case v.few == nil:
		v.few = map[int]*version{node: latest}
	default:
		v.few[node] = latest
	}
	return true
}

// pastRoute is a node's longest match at a time.
type pastRoute struct {
	route
	since time.Duration // -1 if the node had never had one
	known bool
}

func (d *destination) routeAsOf(node int, at time.Duration) pastRoute {
	past := pastRoute{since: -1, known: true}
	for ; d != nil; d = d.parent {
		v := d.routes.latest(node)
		for v != nil && v.since > at {
			v = v.older
		}
		if v == forgotten {
			return pastRoute{}
		}
		if v == nil {
			continue
		}
		if past.since = max(past.since, v.since); v.route != nil {
			past.route = *v.route
			break
		}
	}
	return past
}
