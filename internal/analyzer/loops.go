package analyzer

import (
	"cmp"
	"encoding/binary"
	"net/netip"
	"slices"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/address"
)

// loopPause is the longest pause within an episode that only packets show.
const loopPause = 2 * time.Second

// cycle is one ring of nodes on the way to one destination.
type cycle struct {
	destination netip.Prefix
	nodes       []int // from the lowest
	latest      *episode
}

// episode is one span of time in which a cycle existed.
type episode struct {
	*cycle
	start, end time.Duration
	packets    int64
	trigger    trigger
	// When the tables showed the cycle. tablesUntil is never while they do.
	inTables                bool
	tablesFrom, tablesUntil time.Duration
}

// loopLog merges the loops of packets with those of the routing tables.
type loopLog struct {
	cycles   map[string]*cycle
	episodes []*episode
	key      []byte
	trace    func(*cycle, time.Duration) trigger
}

func newLoopLog() *loopLog {
	return &loopLog{cycles: map[string]*cycle{}, trace: func(*cycle, time.Duration) trigger { return trigger{} }}
}

func (l *loopLog) cycleOf(destination netip.Prefix, nodes []int) *cycle {
	first := slices.Index(nodes, slices.Min(nodes))
	l.key = append(l.key[:0], byte(destination.Addr().BitLen()))
	l.key, _ = destination.AppendBinary(l.key) // it cannot fail
	for i := range nodes {
		l.key = binary.BigEndian.AppendUint16(l.key, uint16(nodes[(first+i)%len(nodes)]))
	}
	c := l.cycles[string(l.key)]
	if c == nil {
		c = &cycle{destination: destination, nodes: slices.Concat(nodes[first:], nodes[:first])}
		l.cycles[string(l.key)] = c
	}
	return c
}

func (l *loopLog) begin(c *cycle, at time.Duration, cause trigger) *episode {
	c.latest = &episode{cycle: c, start: at, end: at, trigger: cause}
	l.episodes = append(l.episodes, c.latest)
	return c.latest
}

// lap notes that a packet went round a cycle in this span.
func (l *loopLog) lap(c *cycle, start, end time.Duration) *episode {
	e := c.latest
	if e == nil || e.inTables && start-stampLag > max(e.tablesUntil, e.end) || !e.inTables && start-loopPause > e.end {
		e = l.begin(c, start, l.trace(c, end))
	}
	e.start, e.end = min(e.start, start), max(e.end, end)
	return e
}

// enterTables notes that the tables now hold a cycle. Packets may have shown it just before.
func (l *loopLog) enterTables(c *cycle, at time.Duration) *episode {
	e, cause := c.latest, l.trace(c, at)
	if e == nil || e.inTables || at-stampLag > e.end {
		e = l.begin(c, at, cause)
	}
	e.inTables, e.tablesFrom, e.tablesUntil, e.trigger = true, at, never, cause
	e.start = min(e.start, at)
	return e
}

func (l *loopLog) summarize(s *analysis.Summary, names []string, end time.Duration, hasFrames bool) {
	slices.SortStableFunc(l.episodes, func(a, b *episode) int {
		return cmp.Or(cmp.Compare(a.start, b.start), a.destination.Compare(b.destination), slices.Compare(a.nodes, b.nodes))
	})
	s.Loops = []analysis.Loop{}
	for _, e := range l.episodes {
		// Routes that change once the run is over are the lab being taken down.
		inTables := e.inTables && e.tablesFrom < end
		if inTables {
			s.Totals.TableLoops++
			e.end = max(e.end, min(e.tablesUntil, end))
		} else if e.packets == 0 {
			continue
		}
		loop := analysis.Loop{
			Destination: e.destination.String(), Prefix: e.destination.String(),
			Start: seconds(e.start), End: seconds(e.end), InTables: inTables, Trigger: e.trigger.describe(names),
		}
		if node, ok := address.NodeOfIP(e.destination.Addr()); ok && node < len(names) && e.destination.IsSingleIP() {
			loop.Destination = names[node]
		}
		for _, node := range e.nodes {
			loop.Cycle = append(loop.Cycle, names[node])
		}
		if hasFrames {
			loop.Packets = new(e.packets)
		}
		s.Loops = append(s.Loops, loop)
	}
}
