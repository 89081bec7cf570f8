//go:build linux

package flows

import (
	"fmt"
	"time"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
)

func (f *Flows) send(number int, stop <-chan struct{}) {
	flow := f.plan.Flows[number]
	if !f.clock.SleepUntil(flow.Start, stop) {
		return
	}
	f.record(evidence.Traffic{At: flow.Start, Kind: evidence.FlowOn, Flow: number})
	if flow.Type == plan.TCP {
		f.sendStream(number, stop)
	} else if err := f.sendDatagrams(number, stop); err != nil {
		f.failSending(number, err)
	}
	f.clock.SleepUntil(flow.Stop, stop)
	f.record(evidence.Traffic{At: min(f.clock.Now(), flow.Stop), Kind: evidence.FlowOff, Flow: number})
}

func (f *Flows) failSending(number int, err error) {
	f.fail(fmt.Errorf("sending a flow from %s: %w", f.nodes[f.plan.Flows[number].From].Name, err))
}

// pace calls send when each packet is due, and notes how late that was.
func (f *Flows) pace(flow plan.Flow, stop <-chan struct{}, send func(seq int)) {
	for seq, due := 0, flow.Start; due < flow.Stop && f.clock.SleepUntil(due, stop); seq, due = seq+1, due+flow.Interval {
		late := f.clock.Now() - due
		send(seq)
		f.noteLate(late)
	}
}

func (f *Flows) noteLate(late time.Duration) {
	f.lateLock.Lock()
	defer f.lateLock.Unlock()
	f.late.Add(late)
}

// openSource opens a socket for one flow, so that a flow stuck behind ARP holds up no other. It
// stays unconnected, so that an ICMP error does not swallow the next packet.
func (f *Flows) openSource(flow plan.Flow) (fd int, to unix.Sockaddr, err error) {
	if flow.Type == plan.Ping {
		fd, err = openICMP(f.nodes[flow.From], flow.IPv6)
		return fd, socketAddress(flow.Address(flow.To), 0), err
	}
	fd, err = openUDP(f.nodes[flow.From], flow.IPv6, packet.FlowPort+1, true)
	return fd, socketAddress(flow.Address(flow.To), packet.FlowPort), err
}

func (f *Flows) sendDatagrams(number int, stop <-chan struct{}) error {
	flow := f.plan.Flows[number]
	fd, to, err := f.openSource(flow)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	payload := make([]byte, flow.Size)
	datagram := payload
	if flow.Type == plan.Ping {
		datagram = nil
	}
	f.pace(flow, stop, func(seq int) {
		packet.FlowHeader{Flow: number, Seq: seq}.Put(payload)
		if flow.Type == plan.Ping {
			datagram = packet.Echo{ID: packet.FlowPort, Seq: uint16(seq), Payload: payload}.Append(datagram[:0], flow.IPv6)
		}
		record := evidence.Traffic{At: f.clock.Now(), Kind: evidence.Sent, Flow: number, Seq: seq}
		// Every error is the node's own answer: no route, a reject route, a firewall, a full ARP queue.
		if unix.Sendto(fd, datagram, 0, to) != nil {
			record.Kind = evidence.Refused
			f.refused.Add(1)
		}
		f.noteDue(record)
	})
	return nil
}

func (f *Flows) noteDue(record evidence.Traffic) {
	f.record(record)
	f.due.Add(1)
	f.lastActivity.Store(int64(record.At))
}
