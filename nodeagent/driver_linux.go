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

// Main runs, as this process, the protocol that the lab asked for. It does not return. A
// program of a user's own passes one Definition, and a scenario names it with "routing: {agent: PATH}".
func Main(definitions ...Definition) {
	// The caller may be bound to the main thread, which every wake-up would then have to switch to.
	ended := make(chan error)
	go func() { ended <- run(definitions) }()
	if err := <-ended; err != nil {
		fmt.Fprintln(os.Stderr, "agent:", err)
		os.Exit(1)
	}
	os.Exit(0)
}

func run(definitions []Definition) error {
	var settings agentlink.Settings
	if err := json.Unmarshal([]byte(os.Getenv(agentlink.SettingsVariable)), &settings); err != nil {
		return errors.New("this program is a routing agent, and only a manetbed lab can start it")
	}
	definition, options, err := choose(definitions, settings)
	if err != nil {
		return err
	}
	d, err := newDriver(settings.Node, definition.Port)
	if err != nil {
		return err
	}
	defer d.routes.clear()
	node := Node{
		Addr:         address.IPv4(settings.Node),
		Sensitivity:  DBm(settings.Sensitivity),
		Restarted:    settings.Starts > 0,
		Acknowledged: settings.Acknowledged,
		Rand:         seeded.Stream(settings.Seed, "agent", fmt.Sprintf("%s/%d", settings.Name, settings.Starts)),
	}
	protocol := definition.New(d, node, options)
	if watcher, watches := protocol.(LinkWatcher); watches && node.Acknowledged {
		if err := d.passFailuresTo(watcher); err != nil {
			return err
		}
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

	notices *noticeSocket // nil unless the protocol hears of failures
	notify  func(notice []byte)
}

func newDriver(node int, port uint16) (*driver, error) {
	d := &driver{node: node, started: time.Now(), wakeAt: never}
	var err error
	if d.routes, err = openKernelRoutes(); err != nil {
		return nil, err
	}
	if d.radio, err = openRadioSocket(node, d.routes.linkIndex, port); err != nil {
		return nil, err
	}
	if d.alarm, err = newAlarm(d.radio.fd); err != nil {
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

func (d *driver) passFailuresTo(watcher LinkWatcher) (err error) {
	if d.notices, err = openNoticeSocket(d.node, d.routes.linkIndex); err != nil {
		return err
	}
	d.notify = func(notice []byte) {
		if neighbor, ip, ok := d.notices.parse(notice); ok {
			watcher.Failed(d.now(), neighbor, ip)
		}
	}
	return d.alarm.watch(d.notices.fd)
}

// read hands over some of the frames and notices that wait, and tells whether more may.
func (d *driver) read(receive func(frame []byte)) (more bool, err error) {
	if more, err = d.radio.Read(receive); err != nil || d.notices == nil {
		return more, err
	}
	moreNotices, err := d.notices.Read(d.notify)
	if errors.Is(err, unix.ENETDOWN) { // the radio's socket tells of it too
		err = nil
	}
	return more || moreNotices, err
}

func (d *driver) serve(protocol Protocol) error {
	defer d.upkeep()
	receive := func(data []byte) {
		if frame, ok := parseFrame(data); ok {
			protocol.Receive(d.now(), frame)
		}
	}
	nextUpkeep := upkeepInterval
	return d.alarm.serve(func() (err error) {
		for more := true; more; {
			if more, err = d.read(receive); errors.Is(err, unix.ENETDOWN) {
				d.Logf("%s went down, and took its routes with it", address.Interface)
				d.routes.stale = true
			} else if err != nil {
				return os.NewSyscallError("receiving", err)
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
	drops := d.radio.drops()
	if d.notices != nil {
		drops += sockets.PacketDrops(d.notices.fd)
	}
	if drops > 0 {
		d.report(agentlink.Report{Drops: drops})
	}
	d.routes.repair()
}

func (d *driver) report(r agentlink.Report) {
	r.Node = d.node
	line, _ := json.Marshal(r) // plain numbers cannot fail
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

func (d *driver) Deliver([]byte) {}

func (d *driver) Note(Note, netip.Addr) {}
