package convert

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/manetbed/manetbed/internal/explicit"
	"github.com/manetbed/manetbed/internal/formats/export"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/linkemu/mobility"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/internal/view"
)

// losses names what an export cannot hold.
type losses []string

func (l *losses) add(applies bool, what string) {
	if applies && !slices.Contains(*l, what) {
		*l = append(*l, what)
	}
}

// addUse names what the nodes do with their links, which no export holds.
func (l *losses) addUse(p *plan.Plan) {
	l.add(anyNode(p, func(n plan.Node) bool { return n.Routing.Protocol != plan.ProtocolNone }), "routing")
	l.add(anyNode(p, func(n plan.Node) bool { return len(n.Programs) > 0 }), "programs")
	l.add(len(p.Flows) > 0, "flows")
	l.add(len(p.Expect) > 0, "expectations")
}

func (l losses) warn(format string, o Options) {
	if len(l) > 0 {
		o.Warn(format + " cannot hold: " + strings.Join(l, "; "))
	}
}

func anyNode(p *plan.Plan, is func(plan.Node) bool) bool { return slices.ContainsFunc(p.Nodes, is) }

// placedByFile is for a node of a graph, which has no position of its own.
func placedByFile(n plan.Node) bool { return n.Mobility.Start != nil || n.Mobility.Model == plan.Path }

func writeMovement(w io.Writer, scenario *loader.Resolved, o Options) error {
	p := scenario.Plan()
	if !p.Geometric && !anyNode(p, placedByFile) {
		return errors.New("its nodes have links but no positions, so there is no movement to write; export NetJSON or GraphML")
	}
	var lost losses
	moves := map[int][]plan.Fix{}
	for _, event := range p.Events {
		if event.Action == plan.Move {
			moves[event.Node] = append(moves[event.Node], plan.Fix{At: event.At, Position: event.Position})
		}
	}
	err := export.NS2(w, p.Names(), func(number int) []plan.Fix {
		fixes := way(p, number, moves[number])
		for i, fix := range fixes[1:] {
			before := fixes[i]
			lost.add(fix.At > 0 && fix.Position.Z != before.Position.Z, "changes of height, so each node keeps its first")
			if fix.At > 0 && fix.At == before.At && fix.Position != before.Position {
				lost.add(true, "jumps, so each takes the "+units.FormatDuration(export.JumpTime)+" before its time")
			}
		}
		return fixes
	}, p.Duration)
	for number, n := range p.Nodes {
		lost.add(n.Name != "n"+strconv.Itoa(number), "names, so nodes are numbered from 0 and named in comments")
		lost.add(!p.Geometric && !placedByFile(n), "nodes without a position, which stand at (0, 0)")
	}
	lost.add(anyNode(p, func(n plan.Node) bool { return n.Absent }) ||
		slices.ContainsFunc(p.Events, func(e plan.Event) bool { return e.Presence }), "joining and leaving")
	lost.add(p.Geometric, "radios")
	lost.add(len(scenario.Scenario().Walls) > 0, "walls")
	lost.add(p.Geometric && len(p.Links) > 0, "wires")
	lost.add(!p.Geometric, "links")
	lost.add(slices.ContainsFunc(p.Events, func(e plan.Event) bool { return e.Action != plan.Move && !e.Presence }), "events other than move")
	lost.addUse(p)
	lost.warn("ns-2", o)
	return err
}

// way follows a node's mobility until an event moves it. From then on it only jumps.
func way(p *plan.Plan, number int, moves []plan.Fix) []plan.Fix {
	if len(moves) == 0 {
		return explicit.Path(p, number, p.Duration)
	}
	fixes := explicit.Path(p, number, moves[0].At)
	for _, move := range moves {
		fixes = append(fixes, plan.Fix{At: move.At, Position: fixes[len(fixes)-1].Position}, move)
	}
	return fixes
}

func writeLinks(format string, write func(io.Writer, string, view.Network) error) func(io.Writer, *loader.Resolved, Options) error {
	return func(w io.Writer, scenario *loader.Resolved, o Options) error {
		p := scenario.Plan()
		table := linkemu.TableAt(p, o.At)
		var lost losses
		moves, queues := false, false
		for number := range p.Nodes {
			moves = moves || mobility.New(p, number).Leg(0).End != mobility.Forever
			queues = queues || slices.ContainsFunc(table.From(number), func(l linkemu.Link) bool { return l.Quality.Rate > 0 })
		}
		lost.add(moves, "movement")
		lost.add(len(p.Events) > 0, "events")
		lost.add(p.Geometric, "radios")
		lost.add(len(scenario.Scenario().Walls) > 0, "walls")
		lost.add(p.Channel.CSMA, "the shared channel")
		lost.add(p.Propagation.VariesByFrame(), "the loss by fading or a soft edge")
		lost.add(queues, "queue lengths")
		lost.addUse(p)
		lost.warn(fmt.Sprintf("%s has the links at %s, and", format, units.FormatDuration(o.At)), o)
		return write(w, p.Name, view.Of(p, table, o.At))
	}
}
