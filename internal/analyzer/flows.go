package analyzer

import (
	"net/netip"
	"slices"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/traffic"
)

// flowSet accounts for every packet of the scenario's flows.
type flowSet struct {
	plan     *plan.Plan
	horizon  time.Duration
	links    *links
	flows    []*flowState
	busy     []*flowState // those with something to settle, of what may be thousands
	scopes   *scopes
	segments segments

	waiting     []evidence.Traffic // to be put in order
	waitingRoom room[evidence.Traffic]
	framesUntil time.Duration // how far frames cover the run
	delays      delays
	strays      int64

	observer evidence.Observer // may be nil
	trails   trails
}

type flowState struct {
	plan.Flow
	number int
	busy   bool
	ledger
	gaps
	counts
	delays delays

	routes, routesBack *destination
	path, pathBack     witness
	connection         connection
	overdue            map[int]time.Duration // when a bulk flow's settled and missing records were due
	timetable          *traffic.Timetable    // of a paced flow, once a packet has come that late
}

type counts struct{ sent, delivered, deliveredOn, hadPath, looped, hops, hopSamples int64 }

func newFlowSet(p *plan.Plan, limits horizons, routes *tables) *flowSet {
	fs := &flowSet{
		plan: p, horizon: limits.flow, scopes: newScopes(p),
		links: newLinks(len(p.Nodes), limits.life+2*limits.flow),
	}
	if p.Capture != plan.CaptureNone {
		fs.framesUntil = never
	}
	routesTo := func(addr netip.Addr) *destination { return routes.longest(addr, addr.BitLen()) }
	for number, flow := range p.Flows {
		fs.flows = append(fs.flows, &flowState{
			Flow: flow, number: number, gaps: gaps{queued: flow.Bulk}, overdue: map[int]time.Duration{},
			routes: routesTo(flow.Address(flow.To)), routesBack: routesTo(flow.Address(flow.From)),
		})
	}
	fs.segments = newSegments(fs.flows)
	return fs
}

func (fs *flowSet) record(t evidence.Traffic) {
	if t.Flow < 0 || t.Flow >= len(fs.flows) {
		fs.strays++
		return
	}
	if fs.observer != nil {
		fs.observer.Traffic(t)
	}
	if f := fs.flows[t.Flow]; t.Kind == evidence.Sent {
		// The source's route must be looked up now, before the tables move on.
		if p := fs.packet(f, t.Seq, t.At); p != nil && f.Type == plan.TCP {
			fs.strand(f, p, t.At)
		} else if p != nil && !p.seen {
			fs.hold(f, &p.journey, f.From, t.At)
		}
	}
	fs.waiting = fs.waitingRoom.append(fs.waiting, t)
	for i := len(fs.waiting) - 1; i > 0 && fs.waiting[i-1].At > t.At; i-- {
		fs.waiting[i-1], fs.waiting[i] = t, fs.waiting[i-1]
	}
}

// settle takes the records that no earlier one can still follow, and judges the packets that are
// past the horizon.
func (fs *flowSet) settle(now time.Duration) {
	for ; len(fs.waiting) > 0 && fs.waiting[0].At < now-disorder; fs.waiting = fs.waiting[1:] {
		fs.passSegments(fs.waiting[0].At)
		fs.apply(fs.waiting[0])
	}
	fs.passSegments(now - disorder)
	fs.links.moveTo(now - disorder)
	fs.busy = slices.DeleteFunc(fs.busy, func(f *flowState) bool {
		f.settle(now-fs.horizon, func(p *flowPacket) { fs.judge(f, p) })
		fs.forgetSegments(&f.connection, now-2*fs.horizon)
		f.busy = len(f.packets) > 0 || len(f.connection.missing) > 1
		return !f.busy
	})
}

func (fs *flowSet) markBusy(f *flowState) {
	if !f.busy {
		f.busy, fs.busy = true, append(fs.busy, f)
	}
}

// packet is nil for one that is settled or that the flow cannot have reached.
func (fs *flowSet) packet(f *flowState, seq int, now time.Duration) *flowPacket {
	fs.markBusy(f)
	return f.find(seq, now)
}

func (fs *flowSet) apply(t evidence.Traffic) {
	f := fs.flows[t.Flow]
	switch t.Kind {
	case evidence.FlowOn:
		f.switchOn(t.At)
	case evidence.FlowOff:
		f.switchOff(t.At)
	case evidence.Sent, evidence.Refused:
		p := fs.packet(f, t.Seq, t.At)
		if p == nil || p.sent {
			fs.strays++
			return
		}
		p.sent, p.sentAt, p.refused = true, t.At, t.Kind == evidence.Refused
		fs.notePath(f, &p.journey, t.At)
	case evidence.Arrived:
		fs.arrive(f, t)
	}
}

func (fs *flowSet) arrive(f *flowState, t evidence.Traffic) {
	if p := fs.packet(f, t.Seq, t.At); p != nil {
		if !p.arrived {
			p.arrived, p.arrivedAt = true, t.At
			f.countGoodput(t.At)
		}
		sentAt := t.At
		if p.sent {
			sentAt = p.sentAt
		}
		f.arrival(t.At, sentAt)
		return
	}
	first, known := f.arriveLate(t.Seq)
	if f.Type == plan.TCP && t.Seq >= 0 && t.Seq < f.first {
		first, known = true, true // a record is never read twice, and may wait behind any number
	}
	if !known {
		fs.strays++
		return
	}
	due, scheduled := fs.dueTime(f, t.Seq)
	if !scheduled {
		fs.strays++
		return
	}
	if first {
		f.countGoodput(t.At)
		fs.deliver(f, due, t.At-due)
	}
	f.arrival(t.At, due)
}

// dueTime is for a packet that arrives after it was settled.
func (fs *flowSet) dueTime(f *flowState, seq int) (time.Duration, bool) {
	if f.Bulk {
		defer delete(f.overdue, seq)
		return f.overdue[seq], true
	}
	if f.timetable == nil {
		f.timetable = traffic.NewTimetable(fs.plan, f.number)
	}
	return f.timetable.Due(seq)
}

// countGoodput takes in a paced packet that arrives in a pause, or short periods would count next to
// nothing. A bulk flow's queue drains then, which would lift it above the rate of its path.
func (f *flowState) countGoodput(at time.Duration) {
	if f.on || f.Pauses() && !f.Bulk && at < f.Stop {
		f.deliveredOn++
	}
}

func (fs *flowSet) deliver(f *flowState, sentAt, delay time.Duration) {
	fs.scopes.delivered(f.number, sentAt, delay)
	if fs.observer != nil {
		fs.observer.Delivered(f.number, sentAt, delay)
	}
	f.delivered++
	f.delays.add(delay)
	fs.delays.add(delay)
}

func (fs *flowSet) judge(f *flowState, p *flowPacket) {
	if !p.sent {
		if p.arrived {
			fs.strays++
		}
		return
	}
	f.sent++
	fs.scopes.sent(f.number, p)
	if p.hadPath {
		f.hadPath++
	}
	if p.loop != nil {
		f.looped++
	}
	if p.arrived {
		fs.deliver(f, p.sentAt, p.arrivedAt-p.sentAt)
		if p.hops > 0 {
			f.hops, f.hopSamples = f.hops+int64(p.hops), f.hopSamples+1
		}
	}
	if f.Type != plan.TCP {
		fs.tellJourney(f, &p.journey, p.sentAt, int(p.hops))
	}
	f.pass(p.sentAt)
	if f.Bulk && !p.arrived {
		f.overdue[f.first] = p.sentAt
	}
	if (!p.arrived || p.arrivedAt-p.sentAt > cutLength) && f.takes(p.sentAt) {
		f.blame(p.sentAt, fs.fateOfPacket(f, p))
	}
}

func familyOf(flow plan.Flow) string {
	if flow.IPv6 {
		return "ipv6"
	}
	return "ipv4"
}

func (fs *flowSet) summarize(s *analysis.Summary, end time.Duration, hasFrames bool) {
	fs.settle(never)
	names := fs.plan.Names()
	var all counts
	var cuts int64
	var cutTime time.Duration
	s.Flows = []analysis.Flow{}
	for _, f := range fs.flows {
		flow := analysis.Flow{
			From: names[f.From], To: names[f.To], Type: f.Type.String(), Family: familyOf(f.Flow),
			Sent: f.sent, Delivered: f.delivered,
			Delivery: ratio(f.delivered, f.sent), BestDelivery: ratio(f.hadPath, f.sent),
			DelayP50Ms: f.delays.percentileMs(50), DelayP99Ms: f.delays.percentileMs(99),
			MeanHops: ratio(f.hops, f.hopSamples), Cuts: []analysis.Cut{},
		}
		if hasFrames {
			flow.LoopPackets = new(f.looped)
		}
		for _, g := range f.cuts(f.Stop, end) {
			flow.Cuts = append(flow.Cuts, fs.describe(f, g, names))
			cuts, cutTime = cuts+1, cutTime+g.length
		}
		if f.timeOn > 0 {
			flow.GoodputBps = new(8 * float64(f.deliveredOn) * float64(f.Size) / seconds(f.timeOn))
		}
		s.Flows = append(s.Flows, flow)
		all.sent, all.delivered, all.hadPath = all.sent+f.sent, all.delivered+f.delivered, all.hadPath+f.hadPath
		all.hops, all.hopSamples = all.hops+f.hops, all.hopSamples+f.hopSamples
	}
	t := &s.Totals
	t.Sent, t.Delivered = all.sent, all.delivered
	t.Delivery, t.BestDelivery = ratio(all.delivered, all.sent), ratio(all.hadPath, all.sent)
	t.DelayP50Ms, t.DelayP99Ms = fs.delays.percentileMs(50), fs.delays.percentileMs(99)
	t.MeanHops = ratio(all.hops, all.hopSamples)
	if all.sent > 0 {
		t.FlowCuts, t.FlowCutSeconds = &cuts, new(seconds(cutTime))
	}
}
