package linkduration

import (
	"fmt"
	"math"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/leastcost"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/topologies"
)

// smallCase is a network that is both calculated and run by agents. Its times are in units of t.
type smallCase struct {
	name     string
	net      network
	aging    leastcost.Aging
	interval int64
	floods   int64
	watched  int   // node 0's route to this node is followed
	traffic  int64 // if not 0, nodes 0 and 1 send to the watched node from then on

	unit, hello time.Duration
}

// ring has node 2 between an old, dear path from node 0 and a young, cheap link from node 1. As that
// link ages, nodes 0 and 1 swap roles: in one flood of 600 minutes, or in turn at shorter ones. A unit
// stands for 25 minutes, so that a lab can run it.
func ring(minutes int64) smallCase {
	const minutesPerUnit, birth, swap, end = 25, 195, 264, 265
	c := smallCase{
		name: fmt.Sprintf("ring-%d", minutes), aging: snapped, interval: minutes / minutesPerUnit, watched: 2, traffic: swap - 24,
		net:  network{8, []link{{0, 1, 0, minFinal}, {1, 2, birth, minFinal}}},
		unit: time.Second, hello: 250 * time.Millisecond,
	}
	c.aging.Decay, c.floods = math.Pow(c.aging.Decay, minutesPerUnit), end/c.interval
	old := []int{0, 3, 4, 5, 6, 7, 2}
	for i := range len(old) - 1 {
		c.net.links = append(c.net.links, link{old[i], old[i+1], 0, maxFinal})
	}
	return c
}

// diamond is two paths of two links whose births have the same mean, so that with equal c rounding
// soon decides between them. A unit stands for a minute.
func diamond(lastFinal float64, minutes int64) smallCase {
	return smallCase{
		name: fmt.Sprintf("diamond-%v", lastFinal), aging: unsnapped, interval: flapInterval, floods: minutes / flapInterval, watched: 3,
		net: twoPaths(
			[]link{{born: 1, final: flapFinal}, {born: 1, final: flapFinal}},
			[]link{{born: 0, final: flapFinal}, {born: 2, final: lastFinal}}),
		unit: time.Second, hello: 250 * time.Millisecond,
	}
}

func (c smallCase) String() string { return c.name }

// period is the time from flood to flood, with the guard.
func (c smallCase) period() time.Duration { return time.Duration(c.interval)*c.unit + c.unit/2 }

// clock is when the decay timer has ticked so often.
func (c smallCase) clock(ticks int64) time.Duration {
	return time.Duration(ticks/c.interval)*c.period() + time.Duration(ticks%c.interval)*c.unit
}

// settleUnits is ample for a flood to cross a small case.
const settleUnits = 8

// settled is a time at which a flood is over and the next has not begun.
func (c smallCase) settled(flood int64) time.Duration {
	return c.clock(flood*c.interval) + min(c.period()-c.unit/4, settleUnits*c.unit)
}

func nodeName(n int) string { return fmt.Sprintf("n%d", n) }

func (c smallCase) scenario(seed int64) (*loader.Resolved, error) {
	s := &topologies.Scenario{
		Version: 1, Name: c.name, Duration: c.settled(c.floods) + c.unit/8,
		Routing: topologies.Routing{Protocol: "olsr", Options: map[string]any{
			"metric": "duration", "age_cost": c.aging.AgeCost, "decay": c.aging.Decay, "snap": c.aging.Snap,
			"time_unit": c.unit, "flood_interval": time.Duration(c.interval) * c.unit,
			"hello_interval": c.hello, "neighbor_hold_time": "1s", "tc_interval": "5s", "max_jitter": "5ms",
		}},
	}
	finals, delay := make([][]any, c.net.nodes), 2*time.Millisecond
	for _, l := range c.net.links {
		finals[l.a] = append(finals[l.a], map[string]any{"to": address.IPv4(l.b).String(), "cost": l.final})
		finals[l.b] = append(finals[l.b], map[string]any{"to": address.IPv4(l.a).String(), "cost": l.final})
		ends := []string{nodeName(l.a), nodeName(l.b)}
		s.Links = append(s.Links, topologies.Link{From: ends[0], To: ends[1], Quality: topologies.Quality{Delay: &delay}})
		if l.born > 0 {
			birth := c.clock(l.born) + c.unit/20
			s.Events = append(s.Events, topologies.Event{At: new(time.Duration), Cut: ends}, topologies.Event{At: &birth, Restore: ends})
		}
	}
	for n, costs := range finals {
		s.Nodes = append(s.Nodes, topologies.Node{Name: nodeName(n), Routing: topologies.Routing{Options: map[string]any{"final_costs": costs}}})
	}
	if start := c.clock(c.traffic); start > 0 {
		for from := range 2 {
			s.Flows = append(s.Flows, topologies.Flow{
				From: nodeName(from), To: nodeName(c.watched), Rate: &topologies.FlowRate{Packets: 200}, Size: 64, Start: &start,
			})
		}
	}
	return study.Resolve(s, seed)
}
