package analyzer

import "time"

type link struct{ from, to int }

type linkChange struct {
	at time.Duration
	link
	up bool
}

// links answers two questions about the past: whether a link was down, and whether a path existed.
type links struct {
	memory  time.Duration
	history map[link][]linkChange
	outages outages

	// The graph lags behind the events, to stand at the time of the traffic record being judged.
	pending []linkChange
	graph   *graph
}

func newLinks(nodes int, memory time.Duration) *links {
	return &links{memory: memory, history: map[link][]linkChange{}, outages: outages{}, graph: newGraph(nodes)}
}

func (l *links) record(c linkChange) {
	past := l.history[c.link]
	if wasUp := len(past) > 0 && past[len(past)-1].up; wasUp == c.up {
		return
	}
	for len(past) > 1 && past[1].at < c.at-l.memory {
		past = past[1:]
	}
	l.history[c.link] = append(past, c)
	l.pending = append(l.pending, c)
}

// downSince says whether a link was down at a time, or was logged as down just after it. since is
// never for a link that had not been up.
func (l *links) downSince(which link, at time.Duration) (since time.Duration, down bool) {
	since, down = never, true
	for _, c := range l.history[which] {
		if c.at <= at || !c.up && !down && c.at <= at+stampLag {
			since, down = c.at, !c.up
		}
	}
	return since, down
}

// lastBreak finds when a link last broke, if it was down at some time in a span.
func (l *links) lastBreak(which link, from, until time.Duration) (at time.Duration, found bool) {
	for _, c := range l.history[which] {
		if !c.up && c.at <= until {
			at, found = c.at, true
		} else if c.up && c.at < from {
			found = false
		}
	}
	return at, found
}

// moveTo brings the graph up to a time.
func (l *links) moveTo(at time.Duration) {
	for ; len(l.pending) > 0 && l.pending[0].at <= at; l.pending = l.pending[1:] {
		l.graph.change(l.pending[0].link, l.pending[0].up)
	}
}
