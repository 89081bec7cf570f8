package explicit

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/topologies"
)

const defaultSignal = units.DBm(-50)

// Signal is a link's rssi, or nil where the link need not give it.
func Signal(signal units.DBm) *units.DBm { return unless(signal, new(defaultSignal)) }

// Links has one link for each direction, also for those that do not exist yet: Events cuts these.
// By geometry they are the wires, which take nothing from a radio and so give every key.
func Links(p *plan.Plan) (links []topologies.Link) {
	for _, link := range p.Links {
		below := &p.Nodes[link.From].Radio.Quality
		if p.Geometric {
			below = nil
		}
		links = append(links, topologies.Link{
			From: p.Nodes[link.From].Name, To: p.Nodes[link.To].Name, OneWay: true, RSSI: Signal(link.Signal),
			Quality: qualityOf(link.Quality, below),
		})
	}
	return links
}

// InOrder names the nodes in their own order where it can, so that a file need not list them.
func InOrder(links []topologies.Link, names []string) []topologies.Link {
	numbers := map[string]int{}
	for i, name := range names {
		numbers[name] = i
	}
	return slices.SortedFunc(slices.Values(links), func(a, b topologies.Link) int {
		aFrom, aTo, bFrom, bTo := numbers[a.From], numbers[a.To], numbers[b.From], numbers[b.To]
		return cmp.Or(max(aFrom, aTo)-max(bFrom, bTo), min(aFrom, aTo)-min(bFrom, bTo), aFrom-bFrom)
	})
}

// PairUp writes two directions that are alike as one link.
func PairUp(directions []topologies.Link) []topologies.Link {
	links, places := []topologies.Link{}, map[[2]string]int{}
	for _, link := range directions {
		back := link
		back.From, back.To = link.To, link.From
		if i, listed := places[[2]string{back.From, back.To}]; listed && reflect.DeepEqual(links[i], back) {
			links[i].OneWay = false
			continue
		}
		places[[2]string{link.From, link.To}], links = len(links), append(links, link)
	}
	return links
}

// LinksImply reports whether the links alone bring the same nodes in the same order.
func LinksImply(links []topologies.Link, nodes []topologies.Node) bool {
	seen := map[string]bool{}
	for _, link := range links {
		for _, name := range []string{link.From, link.To} {
			if !seen[name] && !reflect.DeepEqual(nodes[len(seen)], topologies.Node{Name: name}) {
				return false
			}
			seen[name] = true
		}
	}
	return len(seen) == len(nodes)
}
