package analyzer

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
)

// phase is the time from the start, or from a burst of scripted events, to the next burst.
type phase struct {
	from, lastEvent time.Duration
	text            string
	events          int
	// turns are the times at which the routes became right, wrong, right, and so on.
	turns []time.Duration
	// closed says that the routes were right when a link changed or a process died by itself, which starts another story.
	closed bool
}

func (p *phase) isRight() bool { return len(p.turns)%2 == 1 }

// turn forgets the turns that no end of the run can still fall before.
func (p *phase) turn(at time.Duration) {
	const longestTeardown = 10 * time.Minute
	// A daemon may replace a route by removing it and adding it again. That undoes no convergence.
	if last := len(p.turns) - 1; last > 0 && !p.isRight() && at-p.turns[last] < stampLag && p.turns[last]-p.turns[last-1] >= stampLag {
		p.turns = p.turns[:last]
		return
	}
	if p.turns = append(p.turns, at); len(p.turns) > 2 && p.turns[2] < at-longestTeardown {
		p.turns = p.turns[2:]
	}
}

// reachCheck is an expectation that one node reaches another.
type reachCheck struct {
	number   int // among the expectations
	at       time.Duration
	from, to int
}

// convergence follows the state of the routes through the events.
type convergence struct {
	audit    *audit
	measured bool // without it, only the reach checks are made
	phases   []*phase

	// Events with one stamp are judged together.
	at      time.Duration
	changed bool
	// A stopped process is excused from routing, but one that died is not.
	dead map[int]bool

	hasIPv6, routesIPv4, routesIPv6 bool
	families                        [][]*destination // those that count, each by node

	checks  []reachCheck // to come, in time order
	reached map[int]bool
}

// buildsTables says that the nodes try to have routes between all pairs.
func buildsTables(p *plan.Plan, decoders []Decoder) (builds bool) {
	for i := range p.Nodes {
		protocol := p.Nodes[i].Routing.Protocol
		if slices.ContainsFunc(decoders, func(d Decoder) bool { return d.OnDemand && d.Protocol == protocol }) {
			return false
		}
		builds = builds || protocol != plan.ProtocolNone
	}
	return builds
}

func newConvergence(p *plan.Plan, routes *tables, measured bool) *convergence {
	c := &convergence{
		audit: newAudit(newMesh(routes)), phases: []*phase{{text: "start", events: 1}}, changed: true,
		measured: measured, hasIPv6: p.IPv6, reached: map[int]bool{}, dead: map[int]bool{},
	}
	c.chooseFamilies()
	routes.onChange, routes.isWatched = c.audit.routeChanged, func() bool { return len(c.audit.proven) > 0 }
	for number, e := range p.Expect {
		if e.Key == plan.Reaches {
			c.checks = append(c.checks, reachCheck{number, judgingTime(p, e.Window.From), e.Pair.From, e.Pair.To})
		}
	}
	slices.SortStableFunc(c.checks, func(a, b reachCheck) int { return cmp.Compare(a.at, b.at) })
	return c
}

// judgingTime lets an event that is due by a time take effect, though a real clock stamps it later.
func judgingTime(p *plan.Plan, at time.Duration) time.Duration {
	judged := at
	for _, event := range p.Events {
		if event.At <= at {
			judged = max(judged, min(event.At+stampLag, p.Duration))
		}
	}
	return judged
}

// chooseFamilies takes IPv6 if it is on and routed, and IPv4 unless only IPv6 is routed.
func (c *convergence) chooseFamilies() {
	routes := c.audit.tables
	c.families = nil
	if c.routesIPv4 || !c.routesIPv6 {
		c.families = append(c.families, routes.byNode)
	}
	if c.routesIPv6 {
		byNode := make([]*destination, routes.nodes)
		for node := range byNode {
			byNode[node] = routes.destinations[netip.PrefixFrom(address.IPv6(node), 128)]
		}
		c.families = append(c.families, byNode)
	}
	c.audit.restart(slices.Concat(c.families...))
}

// noteFamily learns that a family is routed from a route with a gateway, or one to another node.
func (c *convergence) noteFamily(e evidence.Event) {
	addr := e.Route.Prefix.Addr()
	routed := &c.routesIPv4
	if addr.Is6() {
		routed = &c.routesIPv6
	}
	if *routed || !c.hasIPv6 || e.Route.Reject {
		return
	}
	if node, ok := address.NodeOfIP(addr); len(e.Route.Via) > 0 || ok && node != e.Node && e.Route.Prefix.IsSingleIP() {
		*routed = true
		c.chooseFamilies()
	}
}

// before judges the state that held until now. It must come before the tables take an event.
func (c *convergence) before(now time.Duration) {
	if now <= c.at {
		return
	}
	c.audit.tables.findLoops(now)
	if current := c.phases[len(c.phases)-1]; c.measured && c.changed && !current.closed {
		if right := len(c.dead) == 0 && c.audit.tables.openCount == 0 && c.audit.inOrder(); right != current.isRight() {
			current.turn(c.at)
		}
	}
	for ; len(c.checks) > 0 && c.checks[0].at < now; c.checks = c.checks[1:] {
		check := c.checks[0]
		c.reached[check.number] = !slices.ContainsFunc(c.families, func(byNode []*destination) bool {
			c.audit.newRound()
			return !c.audit.leads(check.from, byNode[check.to])
		})
	}
	c.at, c.changed = now, false
}

func (c *convergence) take(e evidence.Event) {
	c.changed = true
	current := c.phases[len(c.phases)-1]
	inBurst := c.at <= current.lastEvent+stampLag
	switch e.Kind {
	case evidence.Scripted:
		if inBurst {
			current.lastEvent, current.events = c.at, current.events+1
		} else {
			c.phases = append(c.phases, &phase{from: c.at, lastEvent: c.at, text: e.Text, events: 1})
		}
	case evidence.LinkUp, evidence.LinkDown:
		if !inBurst {
			c.closeIfRight(current)
		}
		c.audit.linkChanged(e.Node, e.Peer, e.Kind == evidence.LinkUp)
	case evidence.ProcessStart, evidence.ProcessStop, evidence.ProcessDeath:
		c.audit.processChanged(e.Node, e.Kind != evidence.ProcessStart)
		if delete(c.dead, e.Node); e.Kind == evidence.ProcessDeath {
			c.dead[e.Node] = true
			if !inBurst {
				c.closeIfRight(current)
			}
		}
	case evidence.RouteSet:
		c.noteFamily(e)
	}
}

func (c *convergence) closeIfRight(p *phase) {
	if p.isRight() && !p.closed {
		p.closed = true
		c.audit.unprove()
	}
}

// summarize leaves out what came after the run's end, when the lab was taken down.
func (c *convergence) summarize(s *analysis.Summary, end time.Duration) {
	if c.before(never); !c.measured {
		return
	}
	phases := slices.DeleteFunc(c.phases, func(p *phase) bool { return p.from > 0 && p.from >= end })
	s.Convergence = make([]analysis.Convergence, len(phases))
	convergedAt := never
	for i, p := range slices.Backward(phases) {
		p.turns = slices.DeleteFunc(p.turns, func(at time.Duration) bool { return at > end })
		if p.isRight() {
			convergedAt = p.turns[len(p.turns)-1]
		}
		entry := analysis.Convergence{Time: seconds(p.from), After: p.text, Overtaken: !p.isRight() && i < len(phases)-1}
		if p.events > 1 {
			entry.After += fmt.Sprintf(", and %d more", p.events-1)
		}
		if convergedAt != never {
			entry.Seconds = new(seconds(convergedAt - p.from))
		}
		s.Convergence[i] = entry
	}
	s.Totals.Convergence = slowest(s.Convergence)
}

// slowest is nil if the routes did not always converge.
func slowest(entries []analysis.Convergence) (longest *float64) {
	for _, entry := range entries {
		if entry.Seconds == nil {
			return nil
		}
		if longest == nil || *entry.Seconds > *longest {
			longest = new(*entry.Seconds)
		}
	}
	return longest
}
