package stability

import (
	"time"

	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/nodeagent"
)

// Unrouted implements [nodeagent.OnDemand].
func (a *agent) Unrouted(now time.Duration, ip []byte) {
	a.timers.Enter(now)
	p, err := shim.Own(ip)
	if err == nil && !p.HasData() {
		err = errPayload
	}
	if err != nil {
		a.malformed.Drop(a.host, nodeagent.Frame{From: a.addr}, err)
		return
	}
	if r := a.routeTo(p.Dst); r != nil {
		a.sendData(r, p)
		return
	}
	a.waiting.Add(now, p.Dst, ip)
	a.startSearch(p.Dst, nodeagent.Discovery)
}

func (a *agent) sendData(r *route, p shim.Packet) {
	r.usedAt, r.carried, p.Kind = a.now(), true, kindData
	if a.now() >= r.nextCheck {
		a.check(r) // first, or a full queue would drop it for the packet's sake
	}
	a.send(r.path[1], p, routed{position: 1, path: r.path})
}

func (a *agent) sendControl(kind uint8, value uint32, path shim.Path) {
	a.send(path[1], a.control(last(path), maxHops, kind), routed{value, 1, path})
}

func (a *agent) receiveRouted(p shim.Packet, m routed, frame nodeagent.Frame) error {
	if m.path[m.position] != a.addr || m.path[m.position-1] != frame.From || last(m.path) != p.Dst {
		return errPosition
	}
	if p.Dst != a.addr {
		if p.TTL > 1 {
			p.TTL--
			m.position++
			a.send(m.path[m.position], p, m)
		}
		return nil
	}
	switch p.Kind {
	case kindData:
		a.stopACKs(m)
		a.out = p.AppendData(a.out[:0])
		a.host.Deliver(a.out)
	case kindCheck:
		a.stopACKs(m)
		a.sendControl(kindConfirm, m.value, m.path.Reversed())
	case kindConfirm:
		a.receiveConfirm(m)
	case kindACK:
		a.receiveACK(m)
	case kindError:
		a.breakLink(m.path[0], readAddr(p.Body))
	}
	return nil
}

func (a *agent) stopACKs(m routed) {
	if r := a.routes[m.path[0]]; r != nil && r.isReverseOf(m.path) {
		a.timers.Stop(r.ack)
	}
}
