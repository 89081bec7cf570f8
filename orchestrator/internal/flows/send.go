//go:build linux

package flows

import (
	"errors"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/packet"
)

// openSource opens a socket for one flow, so that a flow stuck behind ARP holds up no other. It
// stays unconnected, so that an ICMP error does not swallow the next packet. The caller must be in
// the source's network namespace.
func openSource() (int, error) {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, 0)
	if err != nil {
		return 0, os.NewSyscallError("socket", err)
	}
	err = errors.Join(
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1),
		unix.Bind(fd, &unix.SockaddrInet4{Port: packet.FlowPort + 1}),
	)
	if err != nil {
		unix.Close(fd)
	}
	return fd, os.NewSyscallError("bind", err)
}

func (f *Flows) send(number int, stop <-chan struct{}) error {
	flow := f.plan.Flows[number]
	if !f.clock.SleepUntil(flow.Start, stop) {
		return nil
	}
	var fd int
	if err := f.nodes[flow.From].InNetwork(func() (err error) { fd, err = openSource(); return err }); err != nil {
		return err
	}
	defer unix.Close(fd)

	f.record(evidence.Traffic{At: flow.Start, Kind: evidence.FlowOn, Flow: number})
	to := &unix.SockaddrInet4{Port: packet.FlowPort, Addr: address.IPv4(flow.To).As4()}
	payload := make([]byte, flow.Size)
	for seq, due := 0, flow.Start; due < flow.Stop && f.clock.SleepUntil(due, stop); seq, due = seq+1, due+flow.Interval {
		packet.FlowHeader{Flow: number, Seq: seq}.Put(payload)
		record := evidence.Traffic{At: f.clock.Now(), Kind: evidence.Sent, Flow: number, Seq: seq}
		f.due.Add(1)
		// Every error is the node's own answer: no route, a reject route, a firewall, a full ARP queue.
		if unix.Sendto(fd, payload, 0, to) != nil {
			record.Kind = evidence.Refused
			f.refused.Add(1)
		}
		f.record(record)
		f.noteSent(record.At, due)
	}
	f.clock.SleepUntil(flow.Stop, stop)
	f.record(evidence.Traffic{At: min(f.clock.Now(), flow.Stop), Kind: evidence.FlowOff, Flow: number})
	return nil
}

func (f *Flows) noteSent(at, due time.Duration) {
	f.lastActivity.Store(int64(at))
	f.lateLock.Lock()
	defer f.lateLock.Unlock()
	f.late.Add(at - due)
}
