package analyzer

import (
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/evidence"
)

// Observe has o told of what the analysis reads and finds. Call it before the first record.
func (a *Analyzer) Observe(o evidence.Observer) {
	a.flows.observer = o
	a.flows.trails = trails{steps: make([]trailStep, 1), known: map[trailStep]trail{}}
}

// trail is the nodes that a packet has visited. Zero is its source alone.
type trail int32

type trailStep struct {
	before trail
	node   int32
}

// trails holds each trail once, so that a packet needs only a number.
type trails struct {
	steps []trailStep
	known map[trailStep]trail
	path  []int
}

// extend ignores a frame that does not leave the trail's end, as a duplicate does not.
func (ts *trails) extend(t trail, source int, s sighting) trail {
	if s.from == source && !s.inbound && t != 0 && int(ts.steps[t].node) != source {
		return 0 // the source tries again
	}
	if end := int(ts.steps[t].node); !s.inbound || t == 0 && s.from != source || t != 0 && s.from != end {
		return t
	}
	step := trailStep{t, int32(s.to)}
	next, ok := ts.known[step]
	if !ok {
		next = trail(len(ts.steps))
		ts.steps, ts.known[step] = append(ts.steps, step), next
	}
	return next
}

// nodes is valid until the next call.
func (ts *trails) nodes(t trail, source int) []int {
	for ts.path = ts.path[:0]; t != 0; t = ts.steps[t].before {
		ts.path = append(ts.path, int(ts.steps[t].node))
	}
	ts.path = append(ts.path, source)
	slices.Reverse(ts.path)
	return ts.path
}

// tellJourney gives the observer the way that a packet took. hops is 0 unless it reached its destination.
func (fs *flowSet) tellJourney(f *flowState, j *journey, sentAt time.Duration, hops int) {
	if fs.observer == nil || sentAt >= fs.framesUntil {
		return
	}
	path, missed := fs.trails.nodes(j.trail, f.From), nobody
	if hops == 0 && j.seen && j.loop == nil && int(j.node) == path[len(path)-1] {
		missed = int(j.peer)
	}
	fs.observer.Travelled(f.number, sentAt, path, missed, hops)
}
