package nodeagent

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"os/signal"
	"time"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/agentlink"
	"github.com/manetbed/manetbed/internal/seeded"
	"github.com/manetbed/manetbed/internal/sockets"
)

// Main runs a protocol as this process, and does not return. A scenario names the program with
// "routing: {agent: PATH}".
func Main[O any](definition Definition[O]) {
	// The caller may be bound to the main thread, which every wake-up would then have to switch to.
	ended := make(chan error)
	go func() { ended <- run(definition) }()
	if err := <-ended; err != nil {
		fmt.Fprintln(os.Stderr, "agent:", err)
		os.Exit(1)
	}
	os.Exit(0)
}

func run[O any](definition Definition[O]) error {
	settings, err := agentlink.ReadSettings()
	if err != nil {
		return err
	}
	options, err := optionsOf(definition, settings)
	if err != nil {
		return err
	}
	d, err := newDriver(settings, definition, definition.Overhears != nil && definition.Overhears(options))
	if err != nil {
		return err
	}
	defer d.withdrawRoutes()
	node := Node{
		Addr:         address.IPv4(settings.Node),
		Sensitivity:  DBm(settings.Sensitivity),
		Restarted:    settings.Starts > 0,
		Acknowledged: settings.Channel.ACKs,
		Rand:         seeded.Stream(settings.Seed, "agent", fmt.Sprintf("%s/%d", settings.Name, settings.Starts)),
	}
	protocol := definition.New(d, node, options)
	if err := d.connect(protocol, node); err != nil {
		return err
	}
	d.report(agentlink.Report{Ready: true})
	d.Logf("%s started on %s", definition.Name, node.Addr)
	protocol.Start(d.now())
	return d.serve(protocol)
}

// upkeepInterval is how often the driver looks for lost frames and lost routes.
const upkeepInterval = time.Second

// driver is the Host of a protocol that runs as a process in a node.
type driver struct {
	node    int
	started time.Time
	wakeAt  time.Duration
	radio   *radioSocket
	routes  *kernelRoutes
	alarm   *alarm
	stack   *stackDoor // nil unless the protocol is OnDemand
	inputs  []input
}

func newDriver[O any](settings agentlink.Settings, definition Definition[O], overhears bool) (*driver, error) {
	d := &driver{node: settings.Node, started: time.Now(), wakeAt: never}
	var err error
	if d.routes, err = openKernelRoutes(); err != nil {
		return nil, err
	}
	if d.radio, err = openRadioSocket(settings, d.routes, definition, overhears); err != nil {
		return nil, err
	}
	if d.alarm, err = newAlarm(); err != nil {
		return nil, err
	}
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, unix.SIGTERM, unix.SIGINT)
	go func() {
		<-signals
		d.alarm.stop()
	}()
	return d, nil
}

func (d *driver) withdrawRoutes() {
	d.routes.clear()
	if d.stack != nil {
		_ = d.routes.handle.RouteDel(d.stack.route) // one that is gone already is fine
	}
}

// read hands over some of what waits in each input, and tells whether more may.
func (d *driver) read() (more bool, err error) {
	for _, in := range d.inputs {
		left, err := in.inbox.Read(in.take)
		switch more = more || left; {
		case errors.Is(err, unix.ENETDOWN) && in.fd == d.radio.fd:
			d.Logf("%s went down, and took its routes with it", address.Interface)
			d.routes.stale = true
		case err != nil && !errors.Is(err, unix.ENETDOWN):
			return false, os.NewSyscallError("receiving", err)
		}
	}
	return more, nil
}

func (d *driver) serve(protocol Protocol) error {
	defer d.upkeep()
	nextUpkeep := upkeepInterval
	return d.alarm.serve(func() (err error) {
		for more := true; more; {
			if more, err = d.read(); err != nil {
				return err
			}
			now := d.now()
			if now >= d.wakeAt {
				d.wakeAt = never
				protocol.Wake(now)
			}
			if now >= nextUpkeep {
				nextUpkeep = now + upkeepInterval
				d.upkeep()
			}
		}
		// Upkeep may be late, so that it seldom costs a wake-up of its own.
		d.alarm.set(d.now(), min(d.wakeAt, nextUpkeep+upkeepInterval))
		return nil
	})
}

func (d *driver) upkeep() {
	var drops int64
	for _, in := range d.inputs {
		if !in.sampled {
			drops += sockets.PacketDrops(in.fd)
		}
	}
	if drops > 0 {
		d.report(agentlink.Report{Drops: drops})
	}
	d.routes.repair()
}

func (d *driver) report(r agentlink.Report) {
	r.Node = d.node
	line, _ := json.Marshal(r) // plain values cannot fail
	_, _ = unix.Write(agentlink.ReportFD, append(line, '\n'))
}

func (d *driver) now() time.Duration { return time.Since(d.started) }

func (d *driver) Send(neighbor netip.Addr, packet []byte) {
	if err := d.radio.send(neighbor, packet); err != nil && !errors.Is(err, unix.ENETDOWN) {
		d.Logf("sending: %v", err)
	}
}

func (d *driver) SetRoute(route Route) {
	if err := d.routes.set(route); err != nil {
		d.Logf("route to %s: %v", route.Prefix, err)
	}
}

func (d *driver) DeleteRoute(prefix netip.Prefix) {
	if err := d.routes.remove(prefix); err != nil {
		d.Logf("removing the route to %s: %v", prefix, err)
	}
}

func (d *driver) WakeAt(at time.Duration) { d.wakeAt = at }

func (d *driver) Logf(format string, args ...any) {
	fmt.Fprintf(os.Stderr, "%9.3f %s\n", d.now().Seconds(), fmt.Sprintf(format, args...))
}

func (d *driver) Deliver(packet []byte) {
	if d.stack == nil {
		d.Logf("delivering: this protocol is not OnDemand")
	} else if err := d.stack.deliver(packet); err != nil {
		d.Logf("delivering: %v", err)
	}
}

func (d *driver) Note(note Note, about netip.Addr) {
	d.report(agentlink.Report{Note: string(note), About: about})
}
