package kernel

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/cilium/ebpf/rlimit"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/seeded"
)

// Config is what a medium works with.
type Config struct {
	Plan      *plan.Plan
	Table     *linkemu.Table
	FirstPort int    // the interface index of node 0's port; the others follow
	Trailers  []bool // by node: it reads signal strengths
}

// Medium is the ideal medium in the kernel. Its devices and programs go with the hub's namespace,
// in which all its methods must be called. Open and Update need the table to stand still.
type Medium struct {
	config   Config
	netlink  *netlink.Handle
	links    *linkMap
	programs programs
	attacher attacher
	line     *line
	queues   map[[2]int]queue  // of the links that have had a rate since they came up
	emptied  map[[2]int]uint32 // how often a link has lost its queue
	signals  bool              // some node reads them
	shaping  bool

	lock        sync.Mutex
	overhearers map[int]bool
	wasDown     map[int]bool
	before      counts
}

type queue struct {
	class uint32
	life  uint64
}

// New loads the programs and tries all that the plan will need. An error says why this medium cannot
// honour the plan on this host. The ports need not exist yet.
func New(config Config) (*Medium, error) { return newMedium(config, false) }

func newMedium(config Config, useTCX bool) (m *Medium, err error) {
	m = &Medium{
		config: config, queues: map[[2]int]queue{}, emptied: map[[2]int]uint32{},
		overhearers: map[int]bool{}, wasDown: map[int]bool{},
	}
	if m.shaping, err = check(config.Plan, config.Table); err != nil {
		return nil, err
	}
	_ = rlimit.RemoveMemlock() // only old kernels count maps against it, and the next step tells
	if m.links, err = newLinkMap(len(config.Plan.Nodes)); errors.Is(err, unix.EPERM) {
		return nil, errors.New("loading an eBPF program needs real root")
	} else if err != nil {
		return nil, err
	}
	if m.netlink, err = netlink.NewHandle(unix.NETLINK_ROUTE); err != nil {
		return nil, fmt.Errorf("opening netlink: %w", err)
	}
	if m.line, err = newLine(m.netlink); err != nil {
		return nil, err
	}
	m.attacher = attacher{netlink: m.netlink, useTCX: useTCX}
	if err := m.prepare(); err != nil {
		return nil, errors.Join(err, m.netlink.LinkDel(m.line.entry))
	}
	for to, wanted := range config.Trailers {
		if wanted {
			m.signals = true
			m.ask(to, wantsTrailer, true)
		}
	}
	return m, nil
}

func (m *Medium) prepare() error {
	if m.shaping {
		if err := m.line.tryNetem(); err != nil {
			return err
		}
	}
	var err error
	m.programs, err = loadPrograms(m.links, len(m.config.Plan.Nodes), m.config.FirstPort, m.line.entry.Attrs().Index)
	if err != nil {
		return err
	}
	return m.attacher.first(m.programs.arrive, m.line.exit.Attrs().Index)
}

// Attach puts the program on the ports, where it drops every frame until Open.
func (m *Medium) Attach() error {
	for node := range m.config.Plan.Nodes {
		if err := m.attacher.attach(m.programs.send, m.config.FirstPort+node); err != nil {
			return fmt.Errorf("attaching eBPF to the port of %s: %w", m.config.Plan.Nodes[node].Name, err)
		}
	}
	return nil
}

// Open starts carrying frames over the table's links.
func (m *Medium) Open() (err error) {
	if m.before, err = m.count(); err != nil {
		return err
	}
	for from := range m.config.Plan.Nodes {
		for _, link := range m.config.Table.From(from) {
			if err := m.publish(from, link); err != nil {
				return err
			}
		}
	}
	return nil
}

// Update follows the table, after it has moved or taken an event. Links break first, since that is
// a store to memory, where a queue may have to wait for netlink.
func (m *Medium) Update(changes []linkemu.Change) error {
	for _, change := range changes {
		if change.Kind == linkemu.Down {
			m.links.entry(change.From, change.To).life.Store(0)
		}
	}
	for _, change := range changes {
		link, exists := m.config.Table.Link(change.From, change.To)
		key := [2]int{change.From, change.To}
		if old, ok := m.queues[key]; ok && old.life != link.Life {
			delete(m.queues, key)
			m.emptied[key]++
			if err := m.line.remove(old.class); err != nil {
				return err
			}
		}
		if exists {
			if err := m.publish(change.From, link); err != nil {
				return err
			}
		}
	}
	if m.signals {
		for from := range m.config.Plan.Nodes {
			links := m.config.Table.From(from)
			for i := range links {
				m.publishSignal(from, &links[i])
			}
		}
	}
	return nil
}

func (m *Medium) publish(from int, link linkemu.Link) error {
	rateClass, err := m.rateClass(from, link)
	if err != nil {
		return err
	}
	delayClass, err := m.line.delayClass(link.Quality)
	if err != nil {
		return err
	}
	e, p := m.links.entry(from, link.To), m.config.Plan
	if link.Quality.Loss > 0 && e.draws.Load() == 0 {
		e.draws.Store(seeded.Stream(p.Seed, "link", p.Nodes[from].Name+">"+p.Nodes[link.To].Name).Uint64())
	}
	e.loss.Store(uint32(math.Round(float64(link.Quality.Loss) * lossScale)))
	e.rateClass.Store(rateClass)
	e.delayClass.Store(delayClass)
	m.publishSignal(from, &link)
	// The table numbers the lives of all links together, so two in a row could agree in their last bits.
	e.life.Store(m.emptied[[2]int{from, link.To}]%lifeMask + 1)
	return nil
}

// rateClass keeps a link's queue when its rate changes or is lifted, so that the frames in it arrive.
func (m *Medium) rateClass(from int, link linkemu.Link) (uint32, error) {
	if link.Quality.Rate == 0 {
		return 0, nil
	}
	key := [2]int{from, link.To}
	if known, ok := m.queues[key]; ok {
		return known.class, m.line.set(known.class, rateOf(link.Quality))
	}
	class, err := m.line.add(rateOf(link.Quality))
	m.queues[key] = queue{class, link.Life}
	return class, err
}

func (m *Medium) publishSignal(from int, link *linkemu.Link) {
	if m.config.Trailers[link.To] {
		trailer := packet.NewTrailer(float64(m.config.Table.Signal(from, link.To)), float64(link.Quality.Rate))
		m.links.entry(from, link.To).trailer.Store(binary.NativeEndian.Uint32(trailer[:]))
	}
}

// Follow takes the state of a node's interface: whether it is up, and whether it overhears its
// neighbours' unicasts to others. It may be called at any time.
func (m *Medium) Follow(node int, up, overhearing bool) {
	m.lock.Lock()
	defer m.lock.Unlock()
	m.wasDown[node] = m.wasDown[node] || !up
	if overhearing {
		m.overhearers[node] = true
	} else {
		delete(m.overhearers, node)
	}
	m.ask(node, overhears, overhearing)
	for from := range m.config.Plan.Nodes {
		m.links.sender(from).overheard.Store(uint32(len(m.overhearers)))
	}
}

func (m *Medium) ask(listener int, what uint32, on bool) {
	for from := range m.config.Plan.Nodes {
		if e := m.links.entry(from, listener); on {
			e.listener.Or(what)
		} else {
			e.listener.And(^what)
		}
	}
}

// IsEmpty reports whether no frame is on its way.
func (m *Medium) IsEmpty() bool { return !m.shaping || m.line.isEmpty() }
