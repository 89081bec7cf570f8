package kernel

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/plan"
)

const (
	lineMajor  = 1
	firstMinor = 2      // a class's netem takes the class's minor number as its major
	lastMinor  = 0x7fff // the kernel gives out the handles above this
	netemTick  = 64 * time.Nanosecond
	// delayLimit is far more frames than memory holds, so that waiting out a delay drops nothing.
	delayLimit = 1 << 30
)

// line is a veth pair in the hub on which frames wait, each in the class that its priority names.
//
// A link with a rate has a netem of its own, whose limit is the link's queue. The frame then comes
// round again for its delay, in a netem that all links of that delay and jitter share. One netem for
// both would count the delayed frames against the queue, and would add up jitter.
type line struct {
	netlink      *netlink.Handle
	entry, exit  netlink.Link
	rooted       bool
	next         uint16
	free         []uint16
	delayClasses map[[2]time.Duration]uint32
}

func newLine(handle *netlink.Handle) (*line, error) {
	attrs := netlink.NewLinkAttrs()
	attrs.Name, attrs.Flags, attrs.NumTxQueues, attrs.NumRxQueues = "line-entry", unix.IFF_UP, 1, 1
	veth := netlink.NewVeth(attrs)
	veth.PeerName = "line-exit"
	l := &line{netlink: handle, entry: veth, next: firstMinor, delayClasses: map[[2]time.Duration]uint32{}}
	err := handle.LinkAdd(veth)
	if err == nil {
		l.exit, err = handle.LinkByName(veth.PeerName)
	}
	if err == nil {
		err = handle.LinkSetUp(l.exit)
	}
	if err != nil {
		return nil, fmt.Errorf("making the delay line: %w", err)
	}
	return l, nil
}

// root prepares the line for its first class.
func (l *line) root() error {
	if l.rooted {
		return nil
	}
	err := l.netlink.QdiscAdd(netlink.NewHtb(netlink.QdiscAttrs{
		LinkIndex: l.entry.Attrs().Index, Parent: netlink.HANDLE_ROOT, Handle: netlink.MakeHandle(lineMajor, 0),
	}))
	l.rooted = err == nil
	return lacks("htb", err)
}

// lacks names the qdisc that a kernel turned out not to have.
func lacks(qdisc string, err error) error {
	if errors.Is(err, unix.ENOENT) {
		return fmt.Errorf("delay and rate need the qdisc %s (sch_%[1]s), which this kernel lacks", qdisc)
	} else if err != nil {
		return fmt.Errorf("setting up %s: %w", qdisc, err)
	}
	return nil
}

// class only sorts frames: its rate is beyond what any host reaches.
func (l *line) class(id uint32) *netlink.HtbClass {
	const bytesASecond, burstTicks, quantum = 1<<40 - 1, 1 << 24, 1 << 16 // the low 32 bits of a rate must not be 0
	return &netlink.HtbClass{
		ClassAttrs: netlink.ClassAttrs{LinkIndex: l.entry.Attrs().Index, Parent: netlink.MakeHandle(lineMajor, 0), Handle: id},
		Rate:       bytesASecond, Ceil: bytesASecond, Buffer: burstTicks, Cbuffer: burstTicks, Quantum: quantum,
	}
}

func (l *line) add(netem netlink.Netem) (class uint32, err error) {
	if err := l.root(); err != nil {
		return 0, err
	}
	minor := l.next
	switch last := len(l.free) - 1; {
	case last >= 0:
		minor, l.free = l.free[last], l.free[:last]
	case minor > lastMinor:
		return 0, fmt.Errorf("more than %d links have a rate; use --backend user", lastMinor-firstMinor)
	default:
		l.next++
	}
	class = netlink.MakeHandle(lineMajor, minor)
	if err := l.netlink.ClassAdd(l.class(class)); err != nil {
		return 0, lacks("htb", err)
	}
	return class, l.set(class, netem)
}

func (l *line) set(class uint32, netem netlink.Netem) error {
	_, minor := netlink.MajorMinor(class)
	netem.QdiscAttrs = netlink.QdiscAttrs{LinkIndex: l.entry.Attrs().Index, Parent: class, Handle: netlink.MakeHandle(minor, 0)}
	return lacks("netem", l.netlink.QdiscReplace(&netem))
}

// remove ends a class, and the frames in it.
func (l *line) remove(class uint32) error {
	_, minor := netlink.MajorMinor(class)
	l.free = append(l.free, minor)
	return lacks("htb", l.netlink.ClassDel(l.class(class)))
}

// The library's own conversions round to microseconds and misjudge jitter, so these fill in the
// kernel's units.

func rateOf(q plan.Quality) netlink.Netem {
	return netlink.Netem{Rate64: uint64(math.Round(float64(q.Rate) / 8)), Limit: uint32(q.Queue)}
}

// delayClass is 0 for a link without a delay.
func (l *line) delayClass(q plan.Quality) (class uint32, err error) {
	key := [2]time.Duration{q.Delay, q.Jitter}
	if class = l.delayClasses[key]; class == 0 && q.Delay > 0 {
		class, err = l.add(netlink.Netem{Latency: uint32(q.Delay / netemTick), Jitter: uint32(q.Jitter / netemTick), Limit: delayLimit})
		l.delayClasses[key] = class
	}
	return class, err
}

// tryNetem makes a class, and removes it again.
func (l *line) tryNetem() error {
	class, err := l.add(netlink.Netem{Limit: 1})
	if class != 0 {
		err = errors.Join(err, l.remove(class))
	}
	return err
}

// isEmpty reports whether no frame waits. When in doubt, one does.
func (l *line) isEmpty() bool {
	qdiscs, err := l.netlink.QdiscList(l.entry)
	for _, qdisc := range qdiscs {
		if stats := qdisc.Attrs().Statistics; stats != nil && stats.Queue != nil && stats.Queue.Qlen > 0 {
			return false
		}
	}
	return err == nil
}
