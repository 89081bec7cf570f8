package liveview

import (
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
)

// A node's states, as in scene.js.
const (
	running = iota
	stopped
	off
)

// mirror is what the lab's notes add up to: all that the link table does not tell.
type mirror struct {
	routes       *routes
	cut          map[[2]int]bool // directed
	off, stopped []bool
	sending      []bool // by flow
}

func newMirror(p *plan.Plan) *mirror {
	m := &mirror{
		routes: newRoutes(p), cut: map[[2]int]bool{},
		off: make([]bool, len(p.Nodes)), stopped: make([]bool, len(p.Nodes)), sending: make([]bool, len(p.Flows)),
	}
	for number, node := range p.Nodes {
		m.off[number] = node.Absent
	}
	return m
}

func (m *mirror) recorded(step []evidence.Event) {
	for _, event := range step {
		switch event.Kind {
		case evidence.RouteSet, evidence.RouteRemoved:
			m.routes.take(event)
		case evidence.ProcessStart, evidence.ProcessStop, evidence.ProcessDeath:
			m.stopped[event.Node] = event.Kind != evidence.ProcessStart
		}
	}
}

func (m *mirror) performed(event plan.Event) {
	switch event.Action {
	case plan.RadioOff, plan.RadioOn:
		m.off[event.Node] = event.Action == plan.RadioOff
	case plan.Cut, plan.Restore:
		directions := [][2]int{{event.Node, event.Peer}}
		if !event.OneWay {
			directions = append(directions, [2]int{event.Peer, event.Node})
		}
		for _, direction := range directions {
			if m.cut[direction] = true; event.Action == plan.Restore {
				delete(m.cut, direction)
			}
		}
	}
}

func (m *mirror) state(node int) int {
	switch {
	case m.off[node]:
		return off
	case m.stopped[node]:
		return stopped
	}
	return running
}
