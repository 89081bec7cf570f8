//go:build linux

// Package probe makes the doctor's trials: it builds a lab of two nodes with a supervisor's own code,
// in namespaces like a supervisor's.
package probe

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/doctor"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/linkemu/kernel"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/orchestrator/internal/clock"
	"github.com/manetbed/manetbed/orchestrator/internal/node"
	"github.com/manetbed/manetbed/orchestrator/internal/relay"
	"github.com/manetbed/manetbed/orchestrator/internal/tap"
)

// patience is how long a packet may take to cross, on a host that is busy or emulated.
const patience = 10 * time.Second

// Main runs this process as the probe, and does not return. What it made goes with its namespaces.
func Main() {
	if os.Getpid() != 1 {
		fmt.Fprintln(os.Stderr, doctor.ProbeName, "is started by manetbed, in namespaces of its own")
		os.Exit(1)
	}
	l := &lab{plan: pair(plan.Quality{})}
	steps := map[string]func() error{
		doctor.Namespaces: l.makeHub, doctor.Veth: l.addNodes, doctor.Programs: l.enterNode,
		doctor.PacketRing: l.useRelay, doctor.EBPF: l.useKernel, doctor.CaptureRing: l.capture,
		doctor.Netem: l.shape, doctor.Tun: l.makeTun,
	}
	worked := map[string]bool{"": true}
	for _, trial := range doctor.Trials {
		if !worked[trial.Needs] {
			continue
		}
		outcome := doctor.Outcome{Trial: trial.Name}
		if err := steps[trial.Name](); err != nil {
			outcome.Fault = err.Error()
		}
		worked[trial.Name] = outcome.Fault == ""
		if json.NewEncoder(os.Stdout).Encode(outcome) != nil {
			os.Exit(1)
		}
	}
	os.Exit(0)
}

type lab struct {
	plan     *plan.Plan
	hub      *node.Hub
	nodes    [2]*node.Node
	trailers [2]bool
}

// pair is a plan with one link, from a to b.
func pair(quality plan.Quality) *plan.Plan {
	none := plan.Routing{Protocol: plan.ProtocolNone}
	return &plan.Plan{
		Nodes: []plan.Node{{Name: "a", Routing: none}, {Name: "b", Routing: none}},
		Links: []plan.Link{{From: 0, To: 1, Quality: quality}},
	}
}

// makeHub holds the first privileged steps. Under Ubuntu's AppArmor rule, only these fail.
func (l *lab) makeHub() (err error) {
	if err := node.DetachMounts(); err != nil {
		return err
	}
	if err := node.PublishNames(l.plan.Names()); err != nil {
		return err
	}
	l.hub, err = node.NewHub()
	return err
}

func (l *lab) addNodes() (err error) {
	for i := range l.nodes {
		if l.nodes[i], err = l.hub.Add(l.plan, i, nil); err != nil {
			return err
		}
	}
	return errors.Join(l.nodes[0].AddNeighbor(1), l.hub.AwaitCarrier())
}

func (l *lab) enterNode() error { return l.nodes[0].Inside(func() error { return nil }) }

func (l *lab) useRelay() error {
	r, err := relay.New(relay.Config{
		Plan: l.plan, Table: linkemu.TableAt(l.plan, 0), TableLock: &sync.Mutex{}, Clock: clock.New(), Trailers: l.trailers[:],
	})
	if err != nil {
		return err
	}
	if err := r.Open(); err != nil {
		return err
	}
	defer r.Close()
	return l.carry(1)
}

func (l *lab) newMedium(p *plan.Plan) (*kernel.Medium, error) {
	return kernel.New(kernel.Config{Plan: p, Table: linkemu.TableAt(p, 0), FirstPort: node.PortIndex(0), Trailers: l.trailers[:]})
}

func (l *lab) useKernel() error {
	medium, err := l.newMedium(l.plan)
	if err != nil {
		return err
	}
	if err := medium.Attach(); err != nil {
		return err
	}
	if err := medium.Open(); err != nil {
		return err
	}
	err = l.carry(2)
	_, _, closeErr := medium.Close()
	return errors.Join(err, closeErr)
}

func (l *lab) capture() error {
	t, err := tap.New(tap.Config{Clock: clock.New(), Capture: func(evidence.Frame) {}, Trailers: l.trailers[:]})
	if err != nil {
		return err
	}
	if err := t.Open(); err != nil {
		return err
	}
	_, err = t.Close()
	return err
}

// shape borrows a node's namespace, because a hub has room for only one medium.
func (l *lab) shape() error {
	return l.nodes[1].InNetwork(func() error {
		_, err := l.newMedium(pair(plan.Quality{Delay: time.Millisecond}))
		return err
	})
}

func (l *lab) makeTun() error {
	const path = "/dev/net/tun"
	return l.nodes[0].InNetwork(func() error {
		fd, err := unix.Open(path, unix.O_RDWR|unix.O_CLOEXEC, 0)
		if err != nil {
			return &os.PathError{Op: "open", Path: path, Err: err}
		}
		defer unix.Close(fd)
		request, err := unix.NewIfreq("tun0")
		if err != nil {
			return err
		}
		request.SetUint16(unix.IFF_TUN | unix.IFF_NO_PI)
		return os.NewSyscallError("making a tun device", unix.IoctlIfreq(fd, unix.TUNSETIFF, request))
	})
}

// carry sends datagrams from a to b until one arrives. Each back end has a port of its own, so that
// it cannot pass on another's packet.
func (l *lab) carry(port uint16) error {
	to := net.UDPAddrFromAddrPort(netip.AddrPortFrom(address.IPv4(1), port))
	var ends [2]*net.UDPConn
	for i, local := range []*net.UDPAddr{nil, to} {
		err := l.nodes[i].InNetwork(func() (err error) {
			ends[i], err = net.ListenUDP("udp4", local)
			return err
		})
		if err != nil {
			return err
		}
		defer ends[i].Close()
	}
	payload := []byte{0}
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); {
		if _, err := ends[0].WriteToUDP(payload, to); err != nil {
			return err
		}
		if err := ends[1].SetReadDeadline(time.Now().Add(50 * time.Millisecond)); err != nil {
			return err
		}
		if _, err := ends[1].Read(payload); !errors.Is(err, os.ErrDeadlineExceeded) {
			return err
		}
	}
	return fmt.Errorf("no packet crossed the link within %v", patience)
}
