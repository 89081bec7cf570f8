package loader

import (
	"cmp"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/geo"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

// A graphFile is the file of a topology. Its nodes have the same numbers in the plan.
type graphFile struct {
	*imported
	fitting
}

// importGraph adds the nodes of the topology's file, and returns its lasting links.
func (r *resolver) importGraph() []formats.Link {
	t, before := r.s.Topology, len(r.problems)
	r.checkSource("topology", &t.Source)
	if within(r.report, "topology.tx_power", t.TxPower, minPower, maxPower); len(r.problems) > before {
		return nil
	}
	file := r.importContents("topology.file", t.File, t.Format, formats.Graph,
		formats.Options{Quality: valueOr(t.Quality, false), Directed: t.Directed, Decimal: t.Decimal, Dates: t.Dates, Units: t.Units})
	if file == nil {
		return nil
	}
	r.refuseIdleKeys(file)
	var corner geo.Corner
	stretchCorner(&corner, file)
	r.graphFile = &graphFile{file, fitting{Source: t.Source, projection: projectionOf(t.Source, file, corner)}}
	for number, name := range r.nodeNames("topology.names", file, t.Names) {
		node := file.Nodes[number]
		if !r.addNode(path("topology.names").key(node.ID), name, cmp.Or(node.Label, node.ID), -1) {
			return nil
		}
	}
	return file.Links
}

// refuseIdleKeys refuses the keys that the file gives nothing to act on, and fills in the others' defaults.
func (r *resolver) refuseIdleKeys(file *imported) {
	t := r.s.Topology
	hasPathLoss := slices.ContainsFunc(file.Links, func(l formats.Link) bool { return l.PathLoss != nil }) ||
		slices.ContainsFunc(file.Changes, func(c formats.Change) bool { return c.PathLoss != nil })
	for _, key := range keysGiven(*t) {
		reason := file.ignores(key)
		switch {
		case key == "tx_power" && !hasPathLoss:
			reason = "a file without path loss"
		case key == "scale" && !slices.ContainsFunc(file.Nodes, func(node *formats.Node) bool { return node.Path.Len() > 0 }):
			reason = "a file without positions"
		case (key == "window" || key == "time_scale" || key == "shift") && len(file.Changes) == 0:
			reason = "a file without times"
		}
		if reason != "" {
			r.failKey(path("topology").key(key), "%s does not apply to %s; remove it", key, reason)
		}
	}
	if hasPathLoss {
		t.TxPower = cmp.Or(t.TxPower, new(topologies.DBm(0)))
	}
	if file.ignores("quality") == "" {
		t.Quality = cmp.Or(t.Quality, new(false))
	}
}

// placeGraph keeps the file's positions, which only a map uses.
func (r *resolver) placeGraph() {
	for number, node := range r.graphFile.Nodes {
		switch mobility := &r.plan.Nodes[number].Mobility; node.Path.Len() {
		case 0:
		case 1:
			mobility.Start = new(r.graphFile.place(node.Path.First().Position))
		default:
			*mobility = plan.Mobility{Model: plan.Path, Path: r.graphFile.path(node.Path)}
		}
	}
}

// lay puts the values that a file gives over a link's. It refuses those that a scenario could not give.
func (r *resolver) lay(link plan.Link, given formats.Link) plan.Link {
	if given.PathLoss != nil {
		given.Signal = new(*r.s.Topology.TxPower - topologies.DBm(*given.PathLoss))
	}
	if given.Signal != nil {
		link.Signal = min(max(*given.Signal, minPower), maxPower)
	}
	own := topologies.Quality{Loss: given.Loss, Delay: given.Delay, Jitter: given.Jitter, Rate: given.Rate}
	if own != (topologies.Quality{}) {
		link.Quality = r.quality("topology.file", own, link.Quality)
	}
	if r.plan.Channel.CSMA {
		r.checkUnicastRate("topology.file", own)
	}
	return link
}

// replay turns the file's changes into events, but for the directions that the scenario lists itself.
func (r *resolver) replay(listed map[pair]bool) {
	f := r.graphFile
	if len(f.Changes) == 0 {
		return
	}
	slices.SortStableFunc(f.Changes, func(a, b formats.Change) int { return cmp.Compare(a.At, b.At) })
	_, until := f.window()
	latest := map[pair]plan.Link{}
	for i, change := range f.Changes {
		direction := pair{change.From, change.To}
		if change.At > until || r.full() {
			break
		}
		if listed[direction] {
			continue
		}
		_, lasting := r.links[direction]
		first := r.link(direction)
		first.Gone = first.Gone || !lasting
		before, changed := latest[direction]
		if !changed {
			before = *first
		}
		after := r.lay(before, change.Link)
		after.Gone = change.Down || after.Signal < r.plan.Nodes[change.To].Radio.Sensitivity
		latest[direction] = after
		if at := f.time(change.At); at <= 0 {
			*first = after
		} else if after != before {
			r.replayed = append(r.replayed, replayedEvent(at, before, after))
		}
		f.Changes[i] = formats.Change{} // frees its values as the events grow
	}
	r.lastsUntil(f.fitting, f.End)
}

// addReplay merges the file's events with the scenario's, which come later at one time.
func (r *resolver) addReplay() {
	if len(r.replayed) == 0 {
		return
	}
	inTime := slices.DeleteFunc(r.replayed, func(e plan.Event) bool { return e.At > r.plan.Duration })
	r.plan.Events = append(inTime, r.plan.Events...)
	slices.SortStableFunc(r.plan.Events, func(a, b plan.Event) int { return cmp.Compare(a.At, b.At) })
}

func replayedEvent(at time.Duration, before, after plan.Link) plan.Event {
	was, is := before.Quality, after.Quality
	return plan.Event{At: at, Action: plan.SetLink, Node: after.From, Peer: after.To, OneWay: true, Replayed: true, Change: plan.LinkChange{
		Gone: after.Gone, Signal: ifChanged(before.Signal, after.Signal), Loss: ifChanged(was.Loss, is.Loss),
		Delay: ifChanged(was.Delay, is.Delay), Jitter: ifChanged(was.Jitter, is.Jitter), Rate: ifChanged(was.Rate, is.Rate),
	}}
}

func ifChanged[T comparable](before, after T) *T {
	if before == after {
		return nil
	}
	return &after
}
