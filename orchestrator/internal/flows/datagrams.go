//go:build linux

package flows

import (
	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
)

// datagrams is the sending end of a UDP or a ping flow.
type datagrams struct {
	flows         *Flows
	number        int
	fd            int
	to            unix.Sockaddr
	payload, echo []byte
}

// openDatagrams opens a socket for one flow, so that a flow stuck behind ARP holds up no other. It
// stays unconnected, so that an ICMP error does not swallow the next packet.
func (f *Flows) openDatagrams(number int) (d *datagrams, err error) {
	flow := &f.plan.Flows[number]
	d = &datagrams{flows: f, number: number, payload: make([]byte, flow.Size)}
	if flow.Type == plan.Ping {
		d.to = socketAddress(flow.Address(flow.To), 0)
		d.fd, err = openICMP(f.nodes[flow.From], flow.IPv6)
	} else {
		d.to = socketAddress(flow.Address(flow.To), packet.FlowPort)
		d.fd, err = openUDP(f.nodes[flow.From], flow.IPv6, packet.FlowPort+1, true)
	}
	return d, err
}

func (*datagrams) turn(bool) {}

func (d *datagrams) send(seq int) {
	f, datagram := d.flows, d.payload
	packet.FlowHeader{Flow: d.number, Seq: seq}.Put(d.payload)
	if flow := &f.plan.Flows[d.number]; flow.Type == plan.Ping {
		d.echo = packet.Echo{ID: packet.FlowPort, Seq: uint16(seq), Payload: d.payload}.Append(d.echo[:0], flow.IPv6)
		datagram = d.echo
	}
	record := evidence.Traffic{At: f.clock.Now(), Kind: evidence.Sent, Flow: d.number, Seq: seq}
	// Every error is the node's own answer: no route, a reject route, a firewall, a full ARP queue.
	if unix.Sendto(d.fd, datagram, 0, d.to) != nil {
		record.Kind = evidence.Refused
		f.refused.Add(1)
	}
	f.noteDue(record)
}

func (d *datagrams) close() { unix.Close(d.fd) }
