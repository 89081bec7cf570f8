// Package captures finds loops in captures that no lab made. Unlike a run's own, these may lack nodes,
// addresses and directions, and their clocks differ. So a packet's hops are gathered first, and then
// put in order by TTL. docs/formats/captures.md has the rules.
package captures

import (
	"container/heap"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/analyzer"
	"github.com/manetbed/manetbed/internal/packet"
)

// Source is a capture, which is read several times over.
type Source struct {
	Name string
	Data io.ReadSeeker
}

type file struct {
	Source
	devices  []device
	vantages []*vantage // one for each device
	frames   int64
	offset   time.Duration // from its clock to the first file's

	// The present pass.
	reader *reader
	links  linkDecoder
	frame  frame
	latest time.Duration
}

func (f *file) rewind(n notes) (err error) {
	if _, err := f.Data.Seek(0, io.SeekStart); err != nil {
		return fmt.Errorf("%s is read more than once, so it cannot be a pipe; save it to a file first", f.Name)
	}
	f.links = linkDecoder{notes: n}
	f.reader, err = newReader(f.Name, f.Data)
	return err
}

// advance reads a frame. A later pass ends where the first did, as the file may still be growing.
func (f *file) advance() (more bool, err error) {
	if f.devices != nil && f.reader.frames == f.frames {
		return false, nil
	}
	f.frame, err = f.reader.next()
	if f.devices != nil && (errors.Is(err, io.EOF) || f.frame.device >= len(f.devices)) {
		return false, fmt.Errorf("%s changed while it was read; stop the capture first", f.Name)
	}
	if errors.Is(err, io.EOF) {
		return false, nil
	}
	f.frame.at += f.offset
	return err == nil, err
}

func (f *file) parcels() []parcel {
	return f.links.decode(f.reader.devices[f.frame.device].linkType, f.frame)
}

// scan makes a pass that leaves no notes.
func (f *file) scan(visit func(p *parcel)) error {
	if err := f.rewind(nil); err != nil {
		return err
	}
	for {
		if more, err := f.advance(); !more {
			return err
		}
		parcels := f.parcels()
		for i := range parcels {
			visit(&parcels[i])
		}
	}
}

type inquiry struct {
	files     []*file
	vantages  int
	kept      identifier
	nodes     directory
	audiences audiences
	notes     notes

	trails      trails
	control     *controlCounter
	first, last time.Duration
	totals      Totals
	readable    bool // some IP packet was
}

// Analyze finds the loops in the captures of one network. Its errors name the file and the place.
func Analyze(sources []Source, decoders []analyzer.Decoder) (*Summary, error) {
	a := &inquiry{
		kept: identifier{mostKept, mostKept, mostKept}, audiences: audiences{}, notes: notes{}, control: newControlCounter(decoders),
		nodes: directory{map[node]string{}, map[node]netip.Addr{}, map[node]bool{}},
	}
	for _, source := range sources {
		a.files = append(a.files, &file{Source: source})
		if err := a.survey(a.files[len(a.files)-1]); err != nil {
			return nil, err
		}
	}
	a.nodes.enter(a.files)
	if err := a.setClocks(); err != nil {
		return nil, err
	}
	loops, j := &loopLog{cycles: map[string]*cycle{}, notes: a.notes}, judge{a.nodes.captured, a.vantages == 1}
	a.trails = trails{young: map[uint64]*trail{}, old: map[uint64]*trail{}, notes: a.notes, ended: func(t *trail) {
		loops.add(t.destination, j.judge(t))
	}}
	if err := a.follow(); err != nil {
		return nil, err
	}
	a.trails.age()
	a.trails.age()
	return a.summarize(loops), nil
}

// survey checks a file to its end, and learns who captured it and how much it keeps of a packet.
func (a *inquiry) survey(f *file) error {
	addVantages := func() {
		for ; len(f.vantages) < len(f.reader.devices); a.vantages++ {
			f.vantages = append(f.vantages, newVantage(a.vantages))
		}
	}
	err := f.scan(func(p *parcel) {
		addVantages()
		f.vantages[f.frame.device].learn(p)
		if p.etherType == packet.TypeARP {
			a.nodes.learn(p, nil)
		} else if d, ok := parse(p); ok {
			a.kept.fit(&d)
			a.audiences.learn(p, &d)
			a.nodes.learn(p, &d)
		}
	})
	if err != nil {
		return err
	}
	addVantages()
	if f.reader.merged && len(f.vantages) == 1 {
		f.vantages[0].self = unknown // what silent nodes received would be put down to the one that sent
	}
	f.devices, f.frames = append([]device{}, f.reader.devices...), f.reader.frames
	if f.frames > 0 && f.links.unknown == f.frames {
		return fmt.Errorf("%s: frame 1: link type %d cannot be read; capture Ethernet, Linux cooked, 802.11, radiotap, PPP or raw IP",
			f.Name, f.devices[0].linkType)
	}
	return nil
}

func (a *inquiry) setClocks() error {
	if len(a.files) == 1 {
		return nil
	}
	var samples []*sample
	for _, f := range a.files {
		s := newSample(len(a.files))
		samples = append(samples, s)
		err := f.scan(func(p *parcel) {
			if d, ok := parse(p); ok && p.etherType != packet.TypeARP && !d.tooShort() {
				key, numbered := a.kept.identify(&d)
				s.add(key, numbered, f.frame.at)
			}
		})
		if err != nil {
			return err
		}
	}
	align(a.files, samples, a.notes)
	return nil
}

// byTime is a heap of the files that have a frame waiting.
type byTime []*file

func (h byTime) Len() int           { return len(h) }
func (h byTime) Less(i, j int) bool { return h[i].frame.at < h[j].frame.at }
func (h byTime) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *byTime) Push(f any)        { *h = append(*h, f.(*file)) }
func (h *byTime) Pop() any {
	f := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return f
}

// follow takes the frames of all files in the order of time.
func (a *inquiry) follow() error {
	var waiting byTime
	for _, f := range a.files {
		if err := f.rewind(a.notes); err != nil {
			return err
		}
		if more, err := f.advance(); err != nil {
			return err
		} else if more {
			f.latest = f.frame.at
			heap.Push(&waiting, f)
		}
	}
	if len(waiting) > 0 {
		a.first, a.last, a.trails.nextAging = waiting[0].frame.at, waiting[0].frame.at, waiting[0].frame.at
	}
	for len(waiting) > 0 {
		a.take(waiting[0])
		if more, err := waiting[0].advance(); err != nil {
			return err
		} else if more {
			heap.Fix(&waiting, 0)
		} else {
			heap.Pop(&waiting)
		}
	}
	return nil
}

func (a *inquiry) take(f *file) {
	at := f.frame.at
	if f.latest = max(f.latest, at); at < f.latest-horizon {
		a.notes.add(noteDisorder)
	}
	a.first, a.last = min(a.first, at), max(a.last, at)
	a.trails.advance(a.last)
	a.totals.Frames++
	parcels := f.parcels()
	for i := range parcels {
		if parcels[i].etherType != packet.TypeARP {
			a.see(&parcels[i], f.vantages[f.frame.device], at)
		}
	}
}

func (a *inquiry) see(p *parcel, v *vantage, at time.Duration) {
	d, ok := a.audiences.parse(p)
	if !ok {
		a.notes.add(noteMalformed)
		return
	}
	s := sighting{vantage: v, via: p.via, first: at, last: at, counted: at, copies: 1, ttl: d.TTL, overheard: p.delivery == toOther}
	s.from, s.to = v.ends(p)
	s.unicast = p.delivery == toAddress || p.delivery == toHost
	switch {
	case d.toGroup:
	case d.tooShort() || d.cut && !d.followed && d.Offset == 0 && d.Payload[0] != packet.NoNextHeader:
		d.followed = false
		a.notes.add(noteShort)
	case p.delivery == toAddress && s.from == s.to:
		d.followed = false
		a.notes.add(noteLoopback)
	case d.followed && s.isBare():
		a.notes.add(noteBare)
	}
	a.readable = a.readable || !d.tooShort()
	key, numbered := a.kept.identify(&d)
	if !d.followed { // each hop of a flood has a trail to itself
		key ^= (uint64(s.from)<<8 | uint64(d.TTL) | 1<<63) * 0x9e3779b97f4a7c15
	}
	if a.trails.add(key, trail{destination: d.Dst, numbered: numbered, followed: d.followed}, s) {
		if d.followed {
			a.totals.UnicastHops++
		}
		if d.toGroup && d.cut {
			a.notes.add(noteCutShort)
		}
		a.control.count(p, &d)
	}
}

func (a *inquiry) summarize(loops *loopLog) *Summary {
	s := &Summary{Format: 1, Totals: a.totals, Duration: seconds(a.last - a.first), Unused: a.notes.list()}
	if a.totals.Frames > 0 {
		s.Start = new(time.Unix(0, int64(a.first)).UTC())
	}
	if a.readable {
		s.Totals.LoopPackets = new(loops.packets)
	}
	var offsets []time.Duration
	for _, f := range a.files {
		s.Files, offsets = append(s.Files, File{f.Name, f.frames, seconds(f.offset)}), append(offsets, f.offset)
	}
	slices.Sort(offsets)
	s.Loops = loops.list(&a.nodes, a.first, slices.Compact(offsets))
	a.control.summarize(s)
	return s
}
