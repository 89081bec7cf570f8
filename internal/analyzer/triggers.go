package analyzer

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/evidence"
)

// aftermath is how long a change still counts as a trigger once the routes work again. News of it
// may be on its way to other nodes for about one update interval.
const aftermath = 5 * time.Second

// trigger is a Trigger in numbers. Its zero value is none.
type trigger struct {
	kind       analysis.TriggerKind
	at         time.Duration
	node, peer int
	wayBack    bool          // it is the link from peer to node that broke
	endedAt    time.Duration // when the process started again, or never
}

// outage is a span in which a node's routing process did not run.
type outage struct{ from, until time.Duration }

// tracer finds a loop's trigger. It goes back through the ways that the loop's nodes had to the
// destination, so it costs nothing until there is a loop.
type tracer struct {
	tables  *tables
	links   *links
	outages [][]outage // by node
	visited []int      // by node, the last walk that came there
	walks   int
	queue   []int
}

func newTracer(routes *tables, links *links) *tracer {
	return &tracer{tables: routes, links: links, outages: make([][]outage, routes.nodes), visited: make([]int, routes.nodes)}
}

func (t *tracer) process(e evidence.Event) {
	past := t.outages[e.Node]
	stopped := len(past) > 0 && past[len(past)-1].until == never
	if starts := e.Kind == evidence.ProcessStart; starts && stopped {
		past[len(past)-1].until = e.At
	} else if !starts && !stopped {
		t.outages[e.Node] = append(past, outage{e.At, never})
	}
}

// way is where a cycle's nodes sent the destination's packets, for as long as none of those routes changed.
type way struct {
	since time.Duration
	steps []wayStep
	nodes []int
	works bool // no dead end and no loop
	known bool
}

type wayStep struct {
	link
	since time.Duration
}

// trace names the latest break or restart on a way that the cycle's nodes had before now. It goes
// back for as long as their routes did not work, and then for the aftermath.
func (t *tracer) trace(c *cycle, now time.Duration) trigger {
	d := t.tables.destinations[c.destination]
	if d == nil {
		return trigger{}
	}
	var fault, fresh trigger
	trouble := now // since when the routes have not worked
	for at, until := now, now; at >= 0 && (fault.kind == "" || until > fault.at); {
		w := t.wayAt(d, c.nodes, at)
		if !w.known { // they have been flapping for long, as in a count to infinity
			if fault.kind == "" && c.latest != nil && c.latest.trigger.kind != analysis.TriggerRouteChange {
				fault = c.latest.trigger
			}
			break
		}
		from := w.since
		if w.works {
			from = max(from, trouble-aftermath)
		} else {
			trouble = w.since
		}
		fault = later(fault, t.faultOn(w, from, until))
		fresh = later(fresh, t.newLinkOn(w, now-aftermath, until))
		if from > w.since {
			break
		}
		at, until = w.since-1, w.since
	}
	return cmp.Or(fault, fresh, lastChange(d, c.nodes, now))
}

func later(a, b trigger) trigger {
	if a.kind == "" || b.kind != "" && b.at > a.at {
		return b
	}
	return a
}

func (t *tracer) wayAt(d *destination, ring []int, at time.Duration) way {
	t.walks++
	w := way{since: -1, works: true, known: true}
	var follow func(node int)
	follow = func(node int) {
		if t.visited[node] == t.walks {
			w.works = w.works && !slices.Contains(t.queue, node)
			return
		}
		t.visited[node], w.nodes = t.walks, append(w.nodes, node)
		if node == d.owner {
			return
		}
		r := d.routeAsOf(node, at)
		w.since, w.known = max(w.since, r.since), w.known && r.known
		if r.onLink && d.owner != nobody {
			r.next = d.book.through(d.owner)
		}
		// A node that announces a prefix need not have a route for it.
		announces := d.owner == nobody && (r.onLink || r.since < 0 && !slices.Contains(ring, node))
		w.works = w.works && (len(r.next) > 0 || announces)
		t.queue = append(t.queue, node)
		for _, next := range r.next {
			w.steps = append(w.steps, wayStep{link{node, next}, r.since})
			follow(next)
		}
		t.queue = t.queue[:len(t.queue)-1]
	}
	for _, node := range ring {
		follow(node)
	}
	return w
}

// faultOn finds the latest break or outage that lay on a way at some time in a span.
func (t *tracer) faultOn(w way, from, until time.Duration) (latest trigger) {
	for _, step := range w.steps {
		broke, found := t.links.lastBreak(step.link, from, until)
		wayBack := !found
		if wayBack {
			// Most protocols also give up a link whose other direction fails.
			broke, found = t.links.lastBreak(link{step.to, step.from}, from, until)
			found = found && broke >= step.since
		}
		if found {
			latest = later(latest, trigger{kind: analysis.TriggerBrokenLink, at: broke, node: step.from, peer: step.to, wayBack: wayBack})
		}
	}
	for _, node := range w.nodes {
		for _, o := range slices.Backward(t.outages[node]) {
			if o.until < from {
				break
			}
			if o.from <= until {
				latest = later(latest, trigger{kind: analysis.TriggerRestart, at: o.from, node: node, endedAt: o.until})
			}
		}
	}
	return latest
}

func (t *tracer) newLinkOn(w way, from, until time.Duration) (latest trigger) {
	for _, step := range w.steps {
		for _, c := range t.links.history[step.link] {
			if c.up && c.at > 0 && from <= c.at && c.at <= until {
				latest = later(latest, trigger{kind: analysis.TriggerNewLink, at: c.at, node: step.from, peer: step.to})
			}
		}
	}
	return latest
}

func lastChange(d *destination, ring []int, now time.Duration) (latest trigger) {
	for _, node := range ring {
		if r := d.routeAsOf(node, now); r.known && r.since >= 0 {
			latest = later(latest, trigger{kind: analysis.TriggerRouteChange, at: r.since, node: node})
		}
	}
	return latest
}

func (t trigger) describe(names []string) *analysis.Trigger {
	out := &analysis.Trigger{Kind: t.kind, Time: seconds(t.at), Nodes: []string{names[t.node]}}
	switch node, peer := names[t.node], names[t.peer]; t.kind {
	case analysis.TriggerBrokenLink:
		if out.Nodes = []string{node, peer}; t.wayBack {
			node, peer = peer, node
		}
		out.Detail = fmt.Sprintf("the link %s -> %s broke at %.1fs", node, peer, out.Time)
	case analysis.TriggerNewLink:
		out.Nodes, out.Detail = []string{node, peer}, fmt.Sprintf("the link %s -> %s came up at %.1fs", node, peer, out.Time)
	case analysis.TriggerRestart:
		out.Detail = fmt.Sprintf("the routing process of %s stopped at %.1fs", node, out.Time)
		if t.endedAt != never {
			out.Detail += fmt.Sprintf(" and restarted at %.1fs", seconds(t.endedAt))
		}
	case analysis.TriggerRouteChange:
		out.Detail = fmt.Sprintf("%s changed its route at %.1fs, with no link change on the way", node, out.Time)
	default:
		return nil
	}
	return out
}
