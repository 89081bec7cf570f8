// Package replay records what a report needs to play a run again: positions, links, signals, routes
// and the paths of packets. It looks on while the run is analysed, and thins what would not fit.
package replay

import (
	"time"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
)

// Recorder is an evidence.Observer.
type Recorder struct {
	plan    *plan.Plan
	numbers map[string]int // of the nodes
	links   growing        // 1 while up
	stopped history        // by node, 1 while its routing process is stopped
	routes  routes
	flows   flows
	marks   []Mark
	// marksLeftOut counts those beyond maxMarks.
	marksLeftOut int
	byHand       []plan.Event
}

// Mark is a scripted event, or the death of a routing process.
type Mark struct {
	Time float64 `json:"time"`
	Node int     `json:"node"` // -1 for none
	Text string  `json:"text"`
}

const maxMarks = 20_000

// New starts the recording of a run of p.
func New(p *plan.Plan) *Recorder {
	r := &Recorder{plan: p, numbers: map[string]int{}, routes: newRoutes(p), flows: newFlows(len(p.Flows)), marks: []Mark{}}
	for number, node := range p.Nodes {
		r.numbers[node.Name] = number
	}
	return r
}

// Plan is that of the run.
func (r *Recorder) Plan() *plan.Plan { return r.plan }

// Event takes a change in the lab.
func (r *Recorder) Event(e evidence.Event) {
	at := millisOf(e.At)
	switch e.Kind {
	case evidence.LinkUp, evidence.LinkDown:
		r.links.set(keyOf(e.Node, e.Peer), at, flag(e.Kind == evidence.LinkUp))
	case evidence.RouteSet, evidence.RouteRemoved:
		r.routes.take(e)
	case evidence.ProcessStart, evidence.ProcessStop, evidence.ProcessDeath:
		r.stopped.set(keyOf(e.Node, 0), at, flag(e.Kind != evidence.ProcessStart))
		if e.Kind == evidence.ProcessDeath {
			r.mark(e.At, e.Node, "the routing process of "+r.plan.Nodes[e.Node].Name+" died")
		}
	case evidence.Scripted:
		r.mark(e.At, e.Node, e.Text)
		if e.ByHand != nil && e.Node != evidence.NoNode {
			r.takeAct(e)
		}
	}
}

func (r *Recorder) mark(at time.Duration, node int, text string) {
	if len(r.marks) == maxMarks {
		r.marksLeftOut++
		return
	}
	r.marks = append(r.marks, Mark{float64(millisOf(at)) / 1000, node, text})
}

func flag(set bool) int64 {
	if set {
		return 1
	}
	return 0
}
