//go:build linux

// Package relay is the user back end. One packet socket in the hub takes every frame that a node
// sends, the air model decides who gets it and when, and the same socket delivers it.
package relay

import (
	"errors"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/linkemu/air"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/sockets"
	"github.com/manetbed/manetbed/orchestrator/internal/clock"
	"github.com/manetbed/manetbed/orchestrator/internal/node"
	"github.com/manetbed/manetbed/orchestrator/internal/punctual"
)

// Config is what a relay works with.
type Config struct {
	Plan      *plan.Plan
	Table     *linkemu.Table
	TableLock sync.Locker // guards the table, and with it the medium
	Clock     *clock.Clock
	Capture   func(evidence.Frame) // nil for none
	Trailers  []bool               // by node: it runs an agent, which reads signal strengths and hears of failures
}

// Relay carries frames between the hub's ports.
type Relay struct {
	Config
	socket, wakeup int
	ring           *ring
	medium         air.Medium
	batch          *batch
	batched        [batchSize]outgoing
	flushedAt      time.Duration
	stopping       atomic.Bool
	stopped        chan struct{}

	frames, drops int64
	late          clock.Lateness
}

// outgoing is what the relay remembers of a delivery in the batch.
type outgoing struct {
	air.Delivery // its Frame is no longer valid
	size         int
}

// New prepares a relay, which carries nothing until Open.
func New(config Config) (*Relay, error) {
	r := &Relay{Config: config, medium: air.New(config.Plan, config.Table), batch: newBatch(), stopped: make(chan struct{})}
	for number, wanted := range config.Trailers {
		if wanted || config.Plan.Radiotap {
			r.medium.NeedSignal(number)
		}
	}
	var err error
	if r.socket, err = unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_CLOEXEC, 0); err != nil {
		return nil, os.NewSyscallError("opening a packet socket", err)
	}
	if r.wakeup, err = unix.Eventfd(0, unix.EFD_CLOEXEC); err != nil {
		return nil, os.NewSyscallError("eventfd", err)
	}
	err = errors.Join(
		unix.SetsockoptInt(r.socket, unix.SOL_PACKET, unix.PACKET_IGNORE_OUTGOING, 1),
		unix.SetsockoptInt(r.socket, unix.SOL_PACKET, unix.PACKET_QDISC_BYPASS, 1),
		unix.SetsockoptInt(r.socket, unix.SOL_SOCKET, unix.SO_SNDBUF, 1<<24),
	)
	if err != nil {
		return nil, os.NewSyscallError("setting up the packet socket", err)
	}
	r.ring, err = newRing(r.socket)
	return r, err
}

// Open starts carrying frames.
func (r *Relay) Open() error {
	if err := sockets.BindPacket(r.socket, unix.ETH_P_ALL, 0); err != nil {
		return err
	}
	go r.serve()
	return nil
}

// Overhear says whether a node also gets its neighbours' unicasts to others.
func (r *Relay) Overhear(number int, on bool) {
	r.TableLock.Lock()
	defer r.TableLock.Unlock()
	r.medium.Overhear(number, on)
}

// IsEmpty reports whether no frame is on its way.
func (r *Relay) IsEmpty() bool {
	r.TableLock.Lock()
	defer r.TableLock.Unlock()
	_, pending := r.medium.Next()
	return !pending
}

// Close stops carrying frames, and gives the relay's account of itself.
func (r *Relay) Close() (frames, drops int64, late *clock.Lateness) {
	r.stopping.Store(true)
	_, _ = unix.Write(r.wakeup, []byte{0: 1, 7: 0})
	<-r.stopped
	return r.frames, r.drops + sockets.PacketDrops(r.socket), &r.late
}

func (r *Relay) serve() {
	defer close(r.stopped)
	runtime.LockOSThread()
	punctual.FavourThisThread()
	wait := waiter{
		uptime: r.Clock.Uptime, waiting: r.ring.waiting,
		polled: []unix.PollFd{{Fd: int32(r.socket), Events: unix.POLLIN}, {Fd: int32(r.wakeup), Events: unix.POLLIN}},
	}
	enqueue := r.enqueue
	for !r.stopping.Load() {
		r.TableLock.Lock()
		r.medium.Deliver(r.takeFrames(enqueue), enqueue)
		r.flush()
		next, pending := r.medium.Next()
		r.TableLock.Unlock()

		switch {
		case r.ring.waiting():
		case pending && r.Plan.Channel.CSMA:
			wait.afterRest(next)
		case pending:
			wait.until(next)
		default:
			wait.forFrame()
		}
	}
}

// takeFrames gives the medium some of the frames that wait, and returns the time up to which it has
// them all. The medium meets each frame at the moment when its node sent it. So a relay that is late
// delivers late, but does not fill queues or cause collisions by bunching frames.
func (r *Relay) takeFrames(enqueue func(air.Delivery)) (complete time.Duration) {
	for taken := 0; ; taken++ {
		now := r.Clock.Read()
		if !r.ring.waiting() {
			return now.Uptime
		}
		frame := r.ring.peek()
		sent := now.UptimeOf(frame.stamp)
		if taken == batchSize {
			return sent
		}
		if from := node.OfPort(frame.linkIndex); from >= 0 && from < len(r.Plan.Nodes) {
			r.frames++
			if r.Capture != nil {
				r.Capture(evidence.Frame{At: r.Clock.At(now.Uptime), Node: from, Length: len(frame.data), Data: frame.data})
			}
			if frame.whole {
				r.medium.Deliver(sent, enqueue)
				r.medium.Send(sent, from, frame.data)
			} else {
				r.drops++
			}
		}
		r.ring.release()
	}
}

func (r *Relay) enqueue(d air.Delivery) {
	var trailer []byte
	switch runsAgent := r.Trailers[d.To]; {
	case d.Failed && (!runsAgent || !packet.IsIPv4(d.Frame)):
		return
	case !d.Failed && runsAgent:
		encoded := packet.NewTrailer(float64(d.Signal), float64(d.Rate))
		trailer = encoded[:]
	}
	i := r.batch.add(node.PortIndex(d.To), d.Frame, trailer)
	if d.Failed {
		packet.MakeNotice(r.batch.buffers[i][:])
	}
	r.batched[i] = outgoing{d, len(d.Frame)}
	if r.batch.count == batchSize {
		r.flush()
	}
}

func (r *Relay) flush() {
	if r.batch.count > 0 {
		r.flushedAt = r.Clock.Uptime()
		r.batch.send(r.socket, r.account)
	}
}

func (r *Relay) account(i int, sent bool) {
	frame := &r.batched[i]
	if !sent {
		if node.IsListening(r.socket, frame.To) {
			r.drops++
		}
		return
	}
	at := r.Clock.At(r.flushedAt)
	if at > 0 {
		r.late.Add(min(r.flushedAt-frame.Due, at))
	}
	if r.Capture != nil && !frame.Failed {
		r.Capture(evidence.Frame{
			At: at, Node: frame.To, Inbound: true, Signal: float64(frame.Signal), Rate: float64(frame.Rate),
			Length: frame.size, Data: r.batch.buffers[i][:frame.size],
		})
	}
}
