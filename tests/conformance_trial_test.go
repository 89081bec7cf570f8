//go:build linux

package tests

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/containernetworking/plugins/pkg/ns"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/sockets"
	"github.com/manetbed/manetbed/internal/testenv"
)

// trialSlack is how late the lab, or a step of the test, may be. The trials leave more than this
// between things whose order matters, and one that was later is run again.
const trialSlack = 180 * time.Millisecond

// The nodes of a trial are called a, b, c, ...
const (
	nodeA = iota
	nodeB
	nodeC
	nodeD
	nodeE
)

func letter(node int) string { return string(rune('a' + node)) }

// trial is a lab into which the test sends frames.
type trial struct {
	scenario string
	nodes    int      // how many to list, for a scenario that does not do so itself
	probed   []string // by default the listed nodes
	netem    bool     // the kernel back end needs it for this
	// play sends, and returns a function that judges once the lab has ended.
	play func(l *trialLab) (judge func())
}

// trialLab is one run of a trial.
type trialLab struct {
	*desk
	probes   map[int]*probe
	zero     time.Time     // never before the scenario's time zero
	step     time.Duration // the time of the present step, if it has one
	sent     []*sending    // by frame
	fidelity analysis.Fidelity
	captured map[capturePlace][]capturedFrame
}

// sending is one frame. It entered the medium between before and after.
type sending struct {
	id            uint32
	from          int
	data          []byte
	step          time.Duration
	before, after time.Time
}

type capturePlace struct {
	id      uint32
	node    int
	inbound bool
}

type capturedFrame struct {
	at     time.Duration
	length int
	data   []byte
}

// hostHasNetem asks the kernel, not manetbed.
var hostHasNetem = sync.OnceValue(func() bool {
	space, err := ns.TempNetNS()
	if err != nil {
		return false
	}
	defer space.Close()
	return space.Do(func(ns.NetNS) error {
		return netlink.QdiscAdd(&netlink.Netem{QdiscAttrs: netlink.QdiscAttrs{LinkIndex: 1, Parent: netlink.HANDLE_ROOT}, Limit: 1})
	}) == nil
})

// lacksNetem fails the test on a host that is there to have it.
func lacksNetem(t testing.TB) bool {
	t.Helper()
	if !hostHasNetem() && os.Getenv("MANETBED_NEEDS_NETEM") != "" {
		t.Fatal("this kernel has no netem")
	}
	return !hostHasNetem()
}

// onBothBackends runs a trial on each back end. Without netem, the kernel's must refuse one that needs it.
func (tr trial) onBothBackends(t *testing.T) {
	t.Parallel()
	t.Run("user", func(t *testing.T) { tr.run(newLabDesk(t), "user") })
	t.Run("kernel", func(t *testing.T) {
		testenv.Root(t)
		d := newLabDesk(t)
		if tr.netem && lacksNetem(t) {
			d.run(tr.text(), "--backend", "kernel").exits(3, "sch_netem", "--backend user")
			return
		}
		tr.run(d, "kernel")
	})
}

func (tr trial) probedNames() []string {
	names := tr.probed
	for node := range tr.nodes {
		names = append(names, letter(node))
	}
	return names
}

// text completes the scenario, whose events, if it has any, come last and one to a line.
func (tr trial) text() string {
	text := "duration: 5m\n"
	if tr.nodes > 0 {
		text += "nodes: [{name: " + strings.Join(tr.probedNames(), "}, {name: ") + "}]\n"
	}
	text += strings.TrimSpace(tr.scenario) + "\n"
	if !strings.Contains(text, "\nevents:") {
		text += "events:\n"
	}
	for _, name := range tr.probedNames() {
		text += fmt.Sprintf("  - {at: 0s, node: %s, exec: 'exec \"$MANETBED_TEST_PROBE\" %s'}\n", name, probeArgument)
	}
	return text
}

func (tr trial) run(d *desk, backend string) {
	self, err := os.Executable()
	must(d.t, err)
	d.env = append(d.env, "MANETBED_TEST_PROBE="+self)
	d.write("s.yaml", "version: 1\n"+tr.text())
	for range 6 {
		l := &trialLab{desk: d, probes: map[int]*probe{}}
		judge, err := l.perform(tr, backend)
		if err == nil {
			judge()
			return
		}
		d.t.Log(err)
	}
	d.t.Fatal("the host is too busy for this test")
}

// labOutput notes when the lab says that it is up.
type labOutput struct {
	text bytes.Buffer
	up   chan time.Time
}

func (o *labOutput) Write(text []byte) (int, error) {
	if bytes.Contains(text, []byte("nodes are up")) {
		o.up <- time.Now()
	}
	return o.text.Write(text)
}

// perform returns an error if the host held the lab or the test up, so that nothing can be judged.
func (l *trialLab) perform(tr trial, backend string) (judge func(), stalled error) {
	listener, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Name: l.path(probeAddress)})
	must(l.t, err)
	defer os.Remove(l.path(probeAddress))
	defer listener.Close()

	output, ended := &labOutput{up: make(chan time.Time, 1)}, make(chan struct{})
	cmd := l.command("run", "s.yaml", "--out", "out", "--backend", backend)
	cmd.Stdout, cmd.Stderr = output, output
	must(l.t, cmd.Start())
	go func() {
		_ = cmd.Wait() // the exit code tells
		close(ended)
	}()
	stop := func() outcome {
		_ = cmd.Process.Signal(os.Interrupt)
		<-ended
		return outcome{l.t, cmd.ProcessState.ExitCode(), "", output.text.String()}
	}
	defer stop()
	select {
	case l.zero = <-output.up:
	case <-ended:
		l.t.Fatalf("the lab did not start:\n%s", &output.text)
	}
	must(l.t, listener.SetDeadline(time.Now().Add(time.Minute)))
	for range tr.probedNames() {
		p := acceptProbe(l.t, listener)
		defer p.close()
		l.probes[p.node] = p
	}

	judge = tr.play(l)
	l.wait(2 * trialSlack)
	stop().exits(130)

	summary := l.summary()
	l.fidelity = summary.Fidelity
	equal(l.t, "back end", summary.Backend, backend)
	equal(l.t, "testbed drops", l.fidelity.TestbedDrops, 0)
	equal(l.t, "capture drops", l.fidelity.CaptureDrops, 0)
	l.readCapture()
	return judge, l.stall()
}

func (l *trialLab) stall() error {
	if l.fidelity.LateMaxMs > float64(trialSlack.Milliseconds()) {
		return fmt.Errorf("the lab once ran %v ms late", l.fidelity.LateMaxMs)
	}
	for _, p := range l.probes {
		if p.collect(); sockets.PacketDrops(p.raw) > 0 {
			return errors.New("the test's own socket overflowed")
		}
	}
	for _, s := range l.sent {
		out := l.captured[capturePlace{s.id, s.from, false}]
		if len(out) != 1 {
			l.t.Fatalf("frame %d stands %d times in the capture of its sender", s.id, len(out))
		}
		if s.step > 0 && out[0].at > s.step+trialSlack {
			return fmt.Errorf("a frame for %v was sent at %v", s.step, out[0].at)
		}
	}
	return nil
}

// readCapture uses a reader that is not manetbed's own.
func (l *trialLab) readCapture() {
	reader, err := pcapgo.NewNgReader(strings.NewReader(l.read("out/capture.pcapng")), pcapgo.DefaultNgReaderOptions)
	must(l.t, err)
	l.captured = map[capturePlace][]capturedFrame{}
	for {
		data, info, options, err := reader.ReadPacketDataWithOptions()
		if errors.Is(err, io.EOF) {
			return
		}
		must(l.t, err)
		if id, ours := frameID(data); ours {
			place := capturePlace{id, info.InterfaceIndex, options.Flags.Direction == pcapgo.NgEpbFlagDirectionInbound}
			l.captured[place] = append(l.captured[place], capturedFrame{time.Duration(info.Timestamp.UnixNano()), info.Length, data})
		}
	}
}

// wait lets time pass, and keeps the sockets from overflowing meanwhile.
func (l *trialLab) wait(span time.Duration) {
	for end := time.Now().Add(span); time.Now().Before(end); time.Sleep(min(time.Until(end), 20*time.Millisecond)) {
		for _, p := range l.probes {
			p.collect()
		}
	}
}

// at begins a step, whose frames must all be sent within trialSlack of a time of the scenario.
func (l *trialLab) at(step time.Duration) {
	l.wait(time.Until(l.zero.Add(step)))
	l.step = step
}

// send sends frames of one size, which counts the Ethernet header. It pauses now and then.
func (l *trialLab) send(from int, to address.MAC, count, size int) (frames []*sending) {
	for i := range count {
		if i%50 == 49 {
			l.wait(time.Millisecond)
		}
		frames = append(frames, l.sendFrame(from, probeFrame(l.nextID(), from, to, size)))
	}
	return frames
}

func (l *trialLab) unicast(from, to, count, size int) []*sending {
	return l.send(from, address.MACOf(to), count, size)
}

// trickle sends unicasts with at least a gap between them.
func (l *trialLab) trickle(from, to, count, size int, gap time.Duration) (frames []*sending) {
	for range count {
		frames = append(frames, l.unicast(from, to, 1, size)...)
		l.wait(gap)
	}
	return frames
}

func (l *trialLab) nextID() uint32 { return uint32(len(l.sent)) }

func (l *trialLab) sendFrame(from int, data []byte) *sending {
	s := &sending{id: l.nextID(), from: from, data: data, step: l.step, before: time.Now()}
	_, err := unix.Write(l.probes[from].raw, data)
	s.after = time.Now()
	must(l.t, err)
	l.sent = append(l.sent, s)
	return s
}

// await sends single frames until a node hears one, or no longer does.
func (l *trialLab) await(from int, to address.MAC, listener int, hears bool) {
	l.t.Helper()
	eventually(l.t, fmt.Sprintf("%s to hear: %v", letter(listener), hears), func() bool {
		frames := l.send(from, to, 1, 60)
		l.wait(trialSlack)
		return (len(l.arrived(listener, frames)) > 0) == hears
	})
}
