package captures

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"
)

const (
	loopPause  = 2 * time.Second // the longest within one loop, as in a run
	maxCycles  = 100_000
	maxWindows = 8 // in a filter
)

// loopLog gathers laps, which come in no order, into loops.
type loopLog struct {
	cycles  map[string]*cycle
	packets int64
	notes   notes
}

type cycle struct {
	destination netip.Addr
	nodes       []node
	episodes    []lap
	merged      int // how many there were after the last merge
}

func (log *loopLog) add(destination netip.Addr, v verdict) {
	if log.packets += v.packets; v.doubt && v.packets == 0 {
		log.notes.add(noteDoubt)
	}
	for _, l := range v.laps {
		key := fmt.Sprint(destination, l.nodes)
		c := log.cycles[key]
		if c == nil && len(log.cycles) == maxCycles {
			log.notes.add(noteManyLoops)
			continue
		} else if c == nil {
			c = &cycle{destination: destination, nodes: l.nodes}
			log.cycles[key] = c
		}
		if c.episodes = append(c.episodes, lap{start: l.start, end: l.end, packets: l.packets}); len(c.episodes) > 2*c.merged {
			c.merge()
		}
	}
}

func (c *cycle) merge() {
	slices.SortFunc(c.episodes, func(a, b lap) int { return cmp.Compare(a.start, b.start) })
	merged := c.episodes[:1]
	for _, e := range c.episodes[1:] {
		if last := &merged[len(merged)-1]; e.start-loopPause <= last.end {
			last.end, last.packets = max(last.end, e.end), last.packets+e.packets
		} else {
			merged = append(merged, e)
		}
	}
	c.episodes, c.merged = merged, len(merged)
}

func (log *loopLog) list(names *directory, zero time.Duration, offsets []time.Duration) []Loop {
	loops := []Loop{}
	for _, c := range log.cycles {
		c.merge()
		var nodes []string
		for _, n := range c.nodes {
			nodes = append(nodes, names.name(n))
		}
		for _, e := range c.episodes {
			loops = append(loops, Loop{
				Destination: c.destination.String(), Prefix: netip.PrefixFrom(c.destination, c.destination.BitLen()).String(),
				Cycle: nodes, Start: seconds(e.start - zero), End: seconds(e.end - zero), Packets: e.packets,
				Filter: filter(c.destination, e, offsets),
			})
		}
	}
	slices.SortFunc(loops, func(a, b Loop) int {
		return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.Destination, b.Destination), slices.Compare(a.Cycle, b.Cycle))
	})
	return loops
}

// filter shows a loop in Wireshark. It has a span of time for each clock, so that it works on every file.
func filter(destination netip.Addr, e lap, offsets []time.Duration) string {
	text := "ipv6.dst == " + destination.String()
	if destination.Is4() {
		text = "ip.dst == " + destination.String()
	}
	if len(offsets) > maxWindows {
		return text
	}
	var windows []string
	for _, offset := range offsets {
		const margin = 2 * time.Millisecond
		windows = append(windows, fmt.Sprintf("frame.time_epoch >= %.3f && frame.time_epoch <= %.3f",
			seconds(max(e.start-offset-margin, 0)), seconds(max(e.end-offset+margin, 0))))
	}
	if len(windows) == 1 {
		return text + " && " + windows[0]
	}
	return text + " && ((" + strings.Join(windows, ") || (") + "))"
}

func seconds(t time.Duration) float64 { return float64(t) / float64(time.Second) }
