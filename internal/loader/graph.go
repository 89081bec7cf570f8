package loader

import (
	"slices"
	"strconv"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

// topology adds the nodes of an imported or generated graph, and returns its edges.
func (r *resolver) topology() []formats.Link {
	t := r.s.Topology
	refuseOthers := func(form string, allowed ...string) {
		for _, key := range keysGiven(*t) {
			if !slices.Contains(allowed, key) {
				r.failKey(path("topology").key(key), "%s does not apply to %s; remove it", key, form)
			}
		}
	}
	switch {
	case t.File != "":
		refuseOthers("a file", append([]string{"file", "quality", "directed", "tx_power"}, sourceKeys...)...)
		return r.importGraph()
	case t.Shape == "":
		r.fail("topology", "topology needs a file or a shape; write it as in {shape: grid, size: [5, 5]}")
		return nil
	}
	switch t.Shape = r.choose("topology.shape", t.Shape, shapes...); t.Shape {
	case "":
		return nil
	case "tree":
		refuseOthers("a tree", "shape", "size", "fanout")
		if t.Fanout == 0 && !r.given("topology.fanout") {
			t.Fanout = 2
		}
		if !within(r.report, "topology.fanout", &t.Fanout, 1, address.MaxNodes) {
			return nil
		}
	default:
		refuseOthers("the shape "+t.Shape, "shape", "size")
	}
	count := r.shapeSize(*t)
	for i := range count {
		r.addNode("topology.size", "n"+strconv.Itoa(i), "", -1)
	}
	return shapeEdges(*t, count)
}

// shapeSize returns the number of nodes, or 0 after a fault.
func (r *resolver) shapeSize(t topologies.Topology) int {
	const p = path("topology.size")
	if t.Shape == "grid" && len(t.Size) != 2 {
		r.fail(p, "a grid needs its columns and rows; write size: [5, 5]")
		return 0
	}
	if t.Shape != "grid" && len(t.Size) != 1 {
		r.fail(p, "the shape %s needs its number of nodes; write size: 5", t.Shape)
		return 0
	}
	count, least := int64(1), 1
	if t.Shape == "ring" {
		least = 3
	}
	for i, side := range t.Size {
		if !within(r.report, p.item(i), &side, least, address.MaxNodes) {
			return 0
		}
		count *= int64(side)
	}
	if count > address.MaxNodes || t.Shape == "full" && count*(count-1) > maxLinks {
		r.fail(p, "this is more than %d nodes or %d links; give a smaller size", address.MaxNodes, maxLinks/2)
		return 0
	}
	return int(count)
}

func shapeEdges(t topologies.Topology, count int) (edges []formats.Link) {
	join := func(a, b int) { edges = append(edges, formats.Link{From: a, To: b}, formats.Link{From: b, To: a}) }
	for i := 1; i < count; i++ {
		switch t.Shape {
		case "line", "ring":
			join(i-1, i)
		case "star":
			join(0, i)
		case "tree":
			join((i-1)/t.Fanout, i)
		case "grid":
			columns := t.Size[0]
			if i%columns > 0 {
				join(i-1, i)
			}
			if i >= columns {
				join(i-columns, i)
			}
		case "full":
			for other := range i {
				join(other, i)
			}
		}
	}
	if t.Shape == "ring" && count > 0 {
		join(count-1, 0)
	}
	return edges
}

// graph makes the links: the topology's, changed and added to by the scenario's own.
func (r *resolver) graph(edges []formats.Link) {
	r.refuseGeometry()
	for _, e := range edges {
		link := r.link(pair{e.From, e.To})
		*link = r.lay(*link, e)
	}
	listed := map[pair]bool{}
	for i, own := range r.s.Links {
		p := path("links").item(i)
		ends, known := r.pair(p.key("from"), p.key("to"), own.From, own.To)
		within(r.report, p.key("rssi"), own.RSSI, minPower, maxPower)
		if !known {
			continue
		}
		for _, direction := range ends.directions(own.OneWay) {
			if listed[direction] {
				r.fail(p, "the link from %s to %s is listed twice; keep one, or give each direction one_way: true",
					r.plan.Nodes[direction.from].Name, r.plan.Nodes[direction.to].Name)
				break
			}
			listed[direction] = true
			link := r.link(direction)
			link.Signal = valueOr(own.RSSI, link.Signal)
			link.Quality = r.quality(p, own.Quality, link.Quality)
		}
	}
	if r.graphFile != nil {
		r.placeGraph()
		r.replay(listed)
	}
}

// link returns one direction of a link, and makes it with the sender's defaults if it is new.
func (r *resolver) link(direction pair) *plan.Link {
	if _, exists := r.links[direction]; !exists {
		r.links[direction] = len(r.plan.Links)
		r.plan.Links = append(r.plan.Links, plan.Link{
			From: direction.from, To: direction.to, Signal: defaultSignal, Quality: r.plan.Nodes[direction.from].Radio.Quality,
		})
	}
	return &r.plan.Links[r.links[direction]]
}

func (r *resolver) refuseGeometry() {
	refuse := func(p path, keys []string) {
		for _, key := range keys {
			if key == "area" || key == "mobility" || key == "position" {
				r.refuseByGraph(p.key(key))
			}
		}
	}
	refuse("", keysGiven(r.s))
	for i, entry := range r.s.Nodes {
		refuse(path("nodes").item(i), keysGiven(entry))
	}
	for i := range r.plan.Nodes {
		r.plan.Nodes[i].Mobility.Model = plan.Static
	}
}
