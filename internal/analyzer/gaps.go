package analyzer

import (
	"slices"
	"time"
)

// cutLength is the gap that a cut must exceed, and the delay that makes a packet count towards one.
const cutLength = 2 * time.Second

// gap is a span with no arrival. It is a cut if it is long, and has a lost or slow packet.
type gap struct {
	begun      bool          // the flow was on in it
	start, end time.Duration // its first and last moment with the flow on
	length     time.Duration
	// Its packets are those sent from firstSent to closedAt. That takes in those that were under way
	// as it opened, which on a slow path are the first to be missed.
	firstSent, closedAt time.Duration
	victims             []victims
}

// victims are packets with the same fate.
type victims struct {
	fate
	count int64
}

// gaps finds one flow's cuts. A gap is known at its end, but its packets only when they are settled.
type gaps struct {
	// queued says that packets wait long at their source, so that all those under way count.
	queued  bool
	timeOn  time.Duration
	on      bool
	onSince time.Duration // or the last arrival, if that is later
	current gap
	long    []gap // with packets yet to be settled
	settled []gap
}

func (g *gaps) switchOn(at time.Duration) {
	if g.on {
		return
	}
	g.on, g.onSince = true, at
	if !g.current.begun {
		g.current.begun, g.current.start = true, at
	}
}

func (g *gaps) switchOff(at time.Duration) {
	if g.on {
		g.on, g.current.end = false, max(at, g.onSince)
		g.current.length += g.current.end - g.onSince
		g.timeOn += g.current.end - g.onSince
	}
}

func (g *gaps) arrival(at, sentAt time.Duration) {
	on := g.on
	if on {
		at = max(at, g.onSince)
	}
	g.switchOff(at)
	if g.current.length > cutLength {
		g.current.closedAt = at
		g.long = append(g.long, g.current)
	}
	g.current = gap{firstSent: max(g.current.firstSent, sentAt+1)}
	if !g.queued {
		g.current.firstSent = max(g.current.firstSent, at-cutLength)
	}
	if on {
		g.switchOn(at)
	}
}

// pass says that all packets sent before this time are settled.
func (g *gaps) pass(sentAt time.Duration) {
	for ; len(g.long) > 0 && g.long[0].closedAt < sentAt; g.long = g.long[1:] {
		if len(g.long[0].victims) > 0 {
			g.settled = append(g.settled, g.long[0])
		}
	}
}

// takes says whether a packet falls in any gap that may be a cut.
func (g *gaps) takes(sentAt time.Duration) bool {
	return g.current.firstSent <= sentAt || len(g.long) > 0 && g.long[0].firstSent <= sentAt
}

// blame counts a lost or slow packet towards the gaps that it falls in.
func (g *gaps) blame(sentAt time.Duration, what fate) {
	for i := 0; i < len(g.long) && g.long[i].firstSent <= sentAt; i++ {
		g.long[i].add(what)
	}
	if g.current.firstSent <= sentAt {
		g.current.add(what)
	}
}

func (g *gap) add(what fate) {
	i := slices.IndexFunc(g.victims, func(v victims) bool { return v.fate == what })
	if i < 0 {
		i, g.victims = len(g.victims), append(g.victims, victims{fate: what})
	}
	g.victims[i].count++
}

// cuts ends the flow, and bounds its cuts by the end of the run.
func (g *gaps) cuts(stop, end time.Duration) (cuts []gap) {
	g.switchOff(min(stop, end))
	for _, c := range slices.Concat(g.settled, g.long, []gap{g.current}) {
		if c.end > end {
			c.length, c.end = c.length-(c.end-end), end
		}
		if c.length > cutLength && len(c.victims) > 0 {
			cuts = append(cuts, c)
		}
	}
	return cuts
}
