package loader

import (
	"math/rand/v2"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/plan"
)

// A survey goes through the run with the links that there would be if nothing were ever cut or
// switched off, though nodes join and leave. So no fault's victims depend on another's.
type survey struct {
	plan   *plan.Plan
	table  *linkemu.Table
	events []plan.Event // to come
	now    time.Duration
	splits []split // in force
	cuts   int
}

// A split is a partition in force. It also cuts the links that would come up across it.
type split struct {
	*mishap
	inside []bool
	cut    map[pair]bool
}

// chooseVictims takes mishaps in time order. It gives up if they need too many events.
func chooseVictims(p *plan.Plan, mishaps []*mishap) bool {
	s := survey{plan: p, events: p.Events}
	attendance := newRoster(p)
	for _, m := range mishaps {
		random := rand.New(rand.NewPCG(m.draw, 0))
		if m.kind == restart {
			if present := attendance.among(m.nodes, m.from); len(present) > 0 {
				m.node = present[random.IntN(len(present))]
			} else {
				m.nodes = nil
			}
			continue
		}
		if s.table == nil {
			s.table = linkemu.NewTable(p)
		}
		s.goTo(m.from)
		if m.kind == partition {
			s.divide(m, random)
		} else if links := s.linksAmong(m.nodes); len(links) > 0 {
			m.links = []pair{links[random.IntN(len(links))]}
			s.cuts++
		}
		if 2*s.cuts > maxFaultEvents {
			return false
		}
	}
	for _, open := range slices.Clone(s.splits) {
		s.goTo(min(open.until, p.Duration))
	}
	return 2*s.cuts <= maxFaultEvents
}

// goTo stops where a run would look at its links, for as long as a partition needs to know.
func (s *survey) goTo(at time.Duration) {
	for s.now < at {
		next := at
		if len(s.splits) > 0 && s.table.Moving() {
			next = min(next, s.now.Truncate(linkemu.Tick)+linkemu.Tick)
		}
		if len(s.events) > 0 {
			next = min(next, s.events[0].At)
		}
		s.now = next
		s.splits = slices.DeleteFunc(s.splits, func(open split) bool { return open.until <= s.now })
		s.note(s.table.Advance(s.now))
		for ; len(s.events) > 0 && s.events[0].At <= s.now; s.events = s.events[1:] {
			if event := s.events[0]; event.Action == plan.Move || event.Action == plan.SetLink || event.Presence {
				s.note(s.table.Apply(s.now, event))
			}
		}
	}
}

func (s *survey) note(changes []linkemu.Change) {
	for _, open := range s.splits {
		for _, change := range changes {
			if change.Kind == linkemu.Up {
				s.cutIfAcross(open, pair{change.From, change.To})
			}
		}
	}
}

func (s *survey) cutIfAcross(open split, link pair) {
	link = link.ascending()
	if open.inside[link.from] != open.inside[link.to] && !open.cut[link] {
		open.cut[link], open.links = true, append(open.links, link)
		s.cuts++
	}
}

func (p pair) ascending() pair { return pair{min(p.from, p.to), max(p.from, p.to)} }

// linksAmong lists once each pair that has a link in either direction. nil stands for all nodes.
func (s *survey) linksAmong(nodes []int) (links []pair) {
	among := s.marked(nodes)
	for from := range s.plan.Nodes {
		for _, link := range s.table.From(from) {
			if nodes != nil && (!among[from] || !among[link.To]) {
				continue
			}
			if _, back := s.table.Link(link.To, from); from < link.To || !back {
				links = append(links, pair{from, link.To}.ascending())
			}
		}
	}
	return links
}

func (s *survey) marked(nodes []int) []bool {
	marks := make([]bool, len(s.plan.Nodes))
	for _, node := range nodes {
		marks[node] = true
	}
	return marks
}

// divide cuts off the nodes that the fault names, or else the nearer half of a random node's island.
func (s *survey) divide(m *mishap, random *rand.Rand) {
	links, side := s.linksAmong(nil), m.nodes
	if side == nil && len(links) > 0 {
		neighbours := make([][]int, len(s.plan.Nodes))
		for _, l := range links {
			neighbours[l.from], neighbours[l.to] = append(neighbours[l.from], l.to), append(neighbours[l.to], l.from)
		}
		first := links[random.IntN(len(links))].directions(false)[random.IntN(2)].from
		island := []int{first}
		for i, seen := 0, s.marked(island); i < len(island); i++ {
			for _, node := range neighbours[island[i]] {
				if !seen[node] {
					seen[node], island = true, append(island, node)
				}
			}
		}
		side = island[:len(island)/2]
	}
	open := split{m, s.marked(side), map[pair]bool{}}
	for _, link := range links {
		s.cutIfAcross(open, link)
	}
	s.splits = append(s.splits, open)
}
