package kernel

import (
	"errors"
	"fmt"

	"github.com/vishvananda/netlink"
)

// counts are totals since the hub was made.
type counts struct {
	frames, drops uint64
	unsent        map[int]uint64 // by node: frames that its port could not pass to it
}

func (m *Medium) count() (counts, error) {
	devices, err := m.netlink.LinkList()
	for errors.Is(err, netlink.ErrDumpInterrupted) {
		devices, err = m.netlink.LinkList()
	}
	if err != nil {
		return counts{}, fmt.Errorf("reading the ports' counters: %w", err)
	}
	c := counts{unsent: map[int]uint64{}}
	for _, device := range devices {
		attrs := device.Attrs()
		switch node := attrs.Index - m.config.FirstPort; {
		case attrs.Statistics == nil:
		case node >= 0:
			c.frames += m.links.sender(node).frames.Load()
			c.drops += m.links.sender(node).drops.Load() + attrs.Statistics.RxDropped
			c.unsent[node] = attrs.Statistics.TxDropped
		case attrs.Index == m.line.exit.Attrs().Index:
			c.drops += attrs.Statistics.RxDropped
		}
	}
	return c, nil
}

// Close stops carrying frames. It tells how many the nodes sent, and how many the host lost, as it
// does when a processor's backlog (net.core.netdev_max_backlog) overflows.
func (m *Medium) Close() (frames, drops int64, err error) {
	for from := range m.config.Plan.Nodes {
		for _, link := range m.config.Table.From(from) {
			m.links.entry(from, link.To).life.Store(0)
		}
	}
	after, err := m.count()
	if err != nil {
		return 0, 0, err
	}
	m.lock.Lock()
	defer m.lock.Unlock()
	for node, unsent := range after.unsent {
		if !m.wasDown[node] { // there the same counter holds what a deaf node rightly missed
			after.drops += unsent - m.before.unsent[node]
		}
	}
	return int64(after.frames - m.before.frames), int64(after.drops - m.before.drops), nil
}
