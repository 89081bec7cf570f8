package sim

import (
	"net/netip"
	"time"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/traffic"
)

const flowTTL = 64

// flows sends the plan's traffic, and records both of its ends.
type flows struct {
	states                []flowState
	due, refused, arrived int64
	lastActivity          time.Duration
	payload, ip           []byte // scratch
}

type flowState struct {
	schedule *traffic.Schedule
	next     traffic.Step
	on       bool
}

func (f *flows) start(s *sim) {
	f.states = make([]flowState, len(s.plan.Flows))
	for number := range f.states {
		f.states[number].schedule = traffic.New(s.plan, number)
		f.plan(s, number)
	}
}

func (f *flows) plan(s *sim, number int) {
	state := &f.states[number]
	var more bool
	if state.next, more = state.schedule.Next(); !more {
		state.next.At = never
	}
	s.timers.set(len(s.nodes)+number, state.next.At)
}

func (f *flows) step(s *sim, number int) {
	switch step := f.states[number].next; step.Kind {
	case traffic.On, traffic.Off:
		f.turn(s, number, step.Kind == traffic.On)
	default:
		f.send(s, number, step.Seq)
	}
	f.plan(s, number)
}

func (f *flows) turn(s *sim, number int, on bool) {
	kind := evidence.FlowOff
	if f.states[number].on = on; on {
		kind = evidence.FlowOn
	}
	s.record.traffic(s.now, evidence.Traffic{Kind: kind, Flow: number})
}

// stop ends the flows that an interruption has left on.
func (f *flows) stop(s *sim) {
	for number := range f.states {
		if s.timers.set(len(s.nodes)+number, never); f.states[number].on {
			f.turn(s, number, false)
		}
	}
}

func (f *flows) send(s *sim, number, seq int) {
	flow := &s.plan.Flows[number]
	source, to := &s.nodes[flow.From], flow.Address(flow.To)
	record := evidence.Traffic{Kind: evidence.Sent, Flow: number, Seq: seq}
	f.due, f.lastActivity = f.due+1, s.now
	if !source.canSend(to) {
		record.Kind = evidence.Refused
		f.refused++
		s.record.traffic(s.now, record)
		return
	}
	s.record.traffic(s.now, record)
	f.payload = append(f.payload[:0], make([]byte, flow.Size)...)
	packet.FlowHeader{Flow: number, Seq: seq}.Put(f.payload)
	if flow.Type == plan.Ping {
		f.echo(source, to, packet.Echo{ID: packet.FlowPort, Seq: uint16(seq), Payload: f.payload})
		return
	}
	source.lastID++
	from := netip.AddrPortFrom(flow.Address(flow.From), packet.FlowPort+1)
	f.ip = packet.AppendDatagram(f.ip[:0], from, netip.AddrPortFrom(to, packet.FlowPort), flowTTL, source.lastID, f.payload)
	source.output(to, f.ip)
}

func (f *flows) echo(from *node, to netip.Addr, echo packet.Echo) {
	from.lastID++
	f.ip = packet.AppendEcho(f.ip[:0], plan.Flow{IPv6: to.Is6()}.Address(from.number), to, flowTTL, from.lastID, echo)
	from.output(to, f.ip)
}

// arrive takes a packet for the node itself.
func (f *flows) arrive(n *node, ip *packet.IP) {
	var payload []byte
	if udp, ok := ip.UDP(); ok && udp.DstPort == packet.FlowPort {
		payload = udp.Payload
	} else if echo, ok := ip.Echo(); ok && echo.Reply {
		payload = echo.Payload
	} else if ok {
		echo.Reply = true
		f.echo(n, ip.Src, echo)
	}
	if header, ok := packet.ParseFlowHeader(payload); ok {
		f.arrived, f.lastActivity = f.arrived+1, n.sim.now
		n.sim.record.traffic(n.sim.now, evidence.Traffic{Kind: evidence.Arrived, Flow: header.Flow, Seq: header.Seq})
	}
}
