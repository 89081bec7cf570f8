// Package olsr is the Optimized Link State Routing protocol of RFC 3626, for a node with one
// interface. It adds olsrd's ETX, the signal-strength metric and the loop-free metric range (LMR) of
// Fuji and Yoshihiro, and the link-duration metric of Kuroki and Yoshihiro. Section numbers in comments are the RFC's.
package olsr

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"time"

	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/nodeagent"
)

// Definition describes OLSR to the testbed.
func Definition() nodeagent.Definition[any] {
	return nodeagent.Definition[any]{
		Name:    "olsr",
		Port:    port,
		Options: func() any { return defaultOptions() },
		New: func(host nodeagent.Host, node nodeagent.Node, settings any) nodeagent.Protocol {
			o := settings.(*options)
			for _, warning := range o.Warnings() {
				host.Logf("warning: %s", warning)
			}
			a := newAgent(host, node, o)
			if o.LinkNotification {
				return notifiedAgent{a}
			}
			return a
		},
		Messages: reportMessages,
	}
}

// never is a time that does not come. A tuple holds while now is before its time, so 0 is expired.
const never = time.Duration(math.MaxInt64)

type agent struct {
	config
	host   nodeagent.Host
	rand   *rand.Rand
	addr   addr
	metric metric
	now    time.Duration

	nodes     nodeTable
	links     []*link     // by interface address
	neighbors []*neighbor // by main address
	relays    relayChooser
	advert    advertisement
	routing   routing
	out       outbox
	cursor    int // where the last search for an arc ended

	nextHello, nextTC, nextHNA time.Duration
	nextFlood                  time.Duration // of duration's costs
	earlyTC                    time.Duration // an extra TC, after a link failure
	nextExpiry                 time.Duration // no tuple expires before this
	alarm                      time.Duration // as last given to the host

	restarted            bool
	malformed, overflows uint64
}

func newAgent(host nodeagent.Host, node nodeagent.Node, o *options) *agent {
	a := &agent{
		config:     o.resolve(),
		host:       host,
		rand:       node.Rand,
		addr:       readAddr(node.Addr.AsSlice()),
		metric:     newMetric(o, node),
		restarted:  node.Restarted,
		nextHNA:    never,
		nextFlood:  never,
		earlyTC:    never,
		nextExpiry: never,
		alarm:      never,
	}
	a.out.flushAt = never
	a.intern(a.addr.host()).local = true // so its id is self
	a.routing.tree.Root(self)
	for _, network := range a.networks {
		a.intern(network).local = true
	}
	return a
}

// Start implements [nodeagent.Protocol].
func (a *agent) Start(now time.Duration) {
	a.now = now
	a.nextHello = now + a.jitter()
	a.nextTC = a.after(a.tcInterval)
	if len(a.networks) > 0 {
		a.nextHNA = a.after(a.hnaInterval)
	}
	if a.metric.aging != nil {
		a.resetTimers()
	}
	if a.metric.isETX() {
		a.out.packetSeq = firstLQPacket
	}
	if a.restarted {
		a.resume()
	}
	a.settle()
}

// Receive implements [nodeagent.Protocol].
func (a *agent) Receive(now time.Duration, frame nodeagent.Frame) {
	ip, ok := packet.ParseIP(frame.Packet)
	if !ok || !ip.Src.Is4() {
		a.dropMalformed(frame, errNotUDP)
		return
	}
	udp, ok := ip.UDP()
	if !ok {
		a.dropMalformed(frame, errNotUDP)
		return
	}
	source := ip.Src.As4()
	sender := readAddr(source[:])
	if udp.DstPort != port || sender == a.addr {
		return
	}
	seq, messages, err := parsePacket(udp.Payload)
	if err != nil {
		a.dropMalformed(frame, err)
		return
	}
	a.advance(now)
	from := a.linkTo(sender)
	if from != nil && a.hysteresis {
		a.countPacket(from, seq)
	}
	if from != nil && from.iface.delivery != nil {
		from.iface.delivery.packets++
	}
	for len(messages) > 0 {
		var m message
		m, messages = nextMessage(messages)
		switch {
		case m.ttl() == 0 || m.originator() == a.addr: // 3.4, step 2
		case m.isHello():
			from = a.receiveHello(m, sender, seq, frame.Signal)
		default:
			if n := a.neighborWith(sender, from); n.symmetric() {
				a.receiveFlooded(m, n)
			}
		}
	}
	a.settle()
}

// Wake implements [nodeagent.Protocol].
func (a *agent) Wake(now time.Duration) {
	a.alarm = never
	a.advance(now)
	if now >= a.nextFlood {
		a.joinFlood(a.floodNumber() + 1)
	}
	if now >= a.nextTC {
		a.stepCosts()
		a.collectNodes()
		a.nextTC, a.earlyTC = a.after(a.tcInterval), now
	}
	if now >= a.earlyTC {
		a.earlyTC = never
		a.sendTC()
	}
	if now >= a.nextHello {
		a.nextHello = a.after(a.helloInterval)
		a.sendHello()
	}
	if now >= a.nextHNA {
		a.nextHNA = a.after(a.hnaInterval)
		a.sendHNA()
	}
	a.settle()
}

// advance moves the clock, and removes what has expired.
func (a *agent) advance(now time.Duration) {
	a.now = now
	if now < a.nextExpiry {
		return
	}
	a.nextExpiry = never
	a.expireLinks()
	a.expireNeighbors()
	a.expireTopology()
}

// expireAt makes sure that the tables are looked at by then. Refreshing a tuple leaves the old time
// in place: one needless look every few seconds is cheaper than a timer for each tuple.
func (a *agent) expireAt(at time.Duration) {
	if at > a.now {
		a.nextExpiry = min(a.nextExpiry, at)
	}
}

// settle ends every call: it sends what is due, updates the routes and sets the timer.
func (a *agent) settle() {
	if a.now >= a.out.flushAt {
		a.flush()
	}
	if a.floodIsOver() {
		a.applyFlood()
	}
	if a.routing.stale {
		a.updateRoutes()
	}
	next := min(a.nextHello, a.nextTC, a.earlyTC, a.nextHNA, a.nextFlood, a.nextExpiry, a.out.flushAt)
	if next != a.alarm {
		a.alarm = next
		a.host.WakeAt(next)
	}
}

func (a *agent) jitter() time.Duration {
	return time.Duration(a.rand.Int64N(int64(a.maxJitter) + 1))
}

// after is the time of the next periodic message (3.5).
func (a *agent) after(interval time.Duration) time.Duration {
	return a.now + interval - a.jitter()
}

func (a *agent) dropMalformed(frame nodeagent.Frame, err error) {
	if a.malformed++; worthLogging(a.malformed) {
		a.host.Logf("dropped a malformed packet from %v: %v (%d so far)", frame.From, err, a.malformed)
	}
}

func (a *agent) overflow(table string) {
	if a.overflows++; worthLogging(a.overflows) {
		a.host.Logf("the %s is full: ignored an entry (%d so far)", table, a.overflows)
	}
}

// worthLogging picks the 1st, 2nd, 4th, 8th ... occurrence, so that a flood cannot fill the log.
func worthLogging(count uint64) bool { return bits.OnesCount64(count) == 1 }
