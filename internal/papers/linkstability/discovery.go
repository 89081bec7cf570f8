package linkstability

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/sim"
	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/topologies"
)

// routes holds a path, with both ends, for each source and destination.
type routes map[[2]int][]int

func endsOf(path []int) [2]int { return [2]int{path[0], path[len(path)-1]} }

// discover runs an agent on each node of a graph, sends one packet between every two, and reads from
// the frames which way it went.
func discover(ctx context.Context, links []link) (routes, error) {
	nodes := slices.Sorted(maps.Keys(adjacent(links)))
	scenario, err := study.Resolve(allPairs(nodes, links), 1)
	if err != nil {
		return nil, err
	}
	found := routes{}
	_, err = study.Virtual(ctx, scenario, sim.Config{OnFrame: func(f evidence.Frame) {
		ip, ok := packet.ParseEthernet(f.Data)
		if !ok || f.Inbound || !ip.Unshim() {
			return
		}
		if _, isData := ip.UDP(); !isData {
			return
		}
		from, _ := address.NodeOfIP(ip.Src)
		to, _ := address.NodeOfIP(ip.Dst)
		next, _ := address.NodeOfMAC(address.MAC(f.Data))
		ends := [2]int{nodes[from], nodes[to]}
		if found[ends] == nil {
			found[ends] = []int{nodes[f.Node]}
		}
		found[ends] = append(found[ends], nodes[next])
	}})
	if err != nil {
		return nil, err
	}
	for _, from := range nodes {
		for _, to := range nodes {
			if ends := [2]int{from, to}; from != to && (found[ends] == nil || endsOf(found[ends]) != ends) {
				return nil, fmt.Errorf("the agents found no route from %s to %s", name(from), name(to))
			}
		}
	}
	return found, nil
}

func allPairs(nodes []int, links []link) *topologies.Scenario {
	host := func(node int) string { return strings.ToLower(name(node)) }
	s := &topologies.Scenario{Name: "table-iv", Routing: topologies.Routing{Protocol: "stability"}}
	for _, l := range links {
		signal := units.DBm(l.received)
		s.Links = append(s.Links, topologies.Link{From: host(l.a), To: host(l.b), RSSI: &signal})
	}
	for _, from := range nodes {
		s.Nodes = append(s.Nodes, topologies.Node{Name: host(from)})
		for _, to := range nodes {
			if from != to {
				start, stop := s.Duration, s.Duration+time.Second
				s.Flows = append(s.Flows, topologies.Flow{
					From: host(from), To: host(to), Rate: &topologies.FlowRate{Packets: 1}, Start: &start, Stop: &stop,
				})
				s.Duration = stop
			}
		}
	}
	return s
}
