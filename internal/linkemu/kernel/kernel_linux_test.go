package kernel

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cilium/ebpf"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/sockets"
	"github.com/manetbed/manetbed/internal/testenv"
)

const (
	testPort = 1000
	testType = 0x88b5 // the EtherType for experiments
)

// hub is an open medium in a namespace that ends with the test. The ports' far ends are there too.
type hub struct {
	*Medium
	t      *testing.T
	radios []int // a packet socket for each node
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newHub(t *testing.T, p *plan.Plan, useTCX bool) *hub {
	testenv.Root(t)
	runtime.LockOSThread() // for good, so that the thread ends with the test
	must(t, unix.Unshare(unix.CLONE_NEWNET))
	if err := os.WriteFile("/proc/sys/net/ipv6/conf/default/disable_ipv6", []byte("1"), 0); !errors.Is(err, os.ErrNotExist) {
		must(t, err)
	}
	m, err := newMedium(Config{Plan: p, Table: linkemu.NewTable(p), FirstPort: testPort, Trailers: make([]bool, len(p.Nodes))}, useTCX)
	if useTCX && errors.Is(err, ebpf.ErrNotSupported) {
		t.Skip("TCX needs Linux 6.6")
	} else if err != nil && strings.Contains(err.Error(), "sch_netem") {
		t.Skip("this kernel has no netem; make test-vm runs this test")
	}
	must(t, err)
	h := &hub{Medium: m, t: t}
	for node := range p.Nodes {
		attrs := netlink.NewLinkAttrs()
		attrs.Name, attrs.Index, attrs.Flags = fmt.Sprint("port", node), testPort+node, unix.IFF_UP
		veth := netlink.NewVeth(attrs)
		veth.PeerName = fmt.Sprint("radio", node)
		must(t, netlink.LinkAdd(veth))
		radio, err := netlink.LinkByName(veth.PeerName)
		must(t, err)
		must(t, netlink.LinkSetUp(radio))
		fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_RAW, 0)
		must(t, err)
		t.Cleanup(func() { unix.Close(fd) })
		must(t, sockets.BindPacket(fd, testType, radio.Attrs().Index))
		must(t, unix.SetsockoptTimeval(fd, unix.SOL_SOCKET, unix.SO_RCVTIMEO, &unix.Timeval{Sec: 30}))
		h.radios = append(h.radios, fd)
		// The kernel notices a carrier in the background.
		for port := netlink.Link(veth); port.Attrs().OperState != netlink.OperUp; time.Sleep(time.Millisecond) {
			port, err = netlink.LinkByIndex(testPort + node)
			must(t, err)
		}
	}
	must(t, errors.Join(m.Attach(), m.Open()))
	return h
}

func (h *hub) send(from int, to address.MAC, text string) {
	h.t.Helper()
	source := address.MACOf(from)
	_, err := unix.Write(h.radios[from], slices.Concat(to[:], source[:], []byte{testType >> 8, testType & 0xff}, []byte(text)))
	must(h.t, err)
}

// next checks the frame that a node gets next.
func (h *hub) next(node int, want string) {
	h.t.Helper()
	frame := make([]byte, 100)
	size, err := unix.Read(h.radios[node], frame)
	for errors.Is(err, unix.EINTR) {
		size, err = unix.Read(h.radios[node], frame)
	}
	must(h.t, err)
	if got := string(frame[14:size]); got != want {
		h.t.Fatalf("node %d got %q, want %q", node, got, want)
	}
}

func (h *hub) apply(action plan.Action, from, to int) {
	h.t.Helper()
	must(h.t, h.Update(h.config.Table.Apply(0, plan.Event{Action: action, Node: from, Peer: to, OneWay: true})))
}

func testAttaching(t *testing.T, useTCX bool) {
	h := newHub(t, graph(3, 6, plan.Quality{}), useTCX)
	port, err := netlink.LinkByIndex(testPort)
	must(t, err)
	filters, err := netlink.FilterList(port, netlink.HANDLE_MIN_INGRESS)
	must(t, err)
	if byClsact := len(filters) > 0; byClsact == useTCX {
		t.Errorf("the port has %d clsact filters", len(filters))
	}
	runtime.GC() // a TCX link that nothing held would be closed

	h.send(0, address.MACOf(1), "unicast")
	h.next(1, "unicast")
	h.send(0, address.Broadcast, "broadcast")
	h.next(1, "broadcast")
	h.next(2, "broadcast")
	h.apply(plan.Cut, 0, 1)
	h.send(0, address.MACOf(1), "over the cut")
	h.send(2, address.MACOf(1), "from another")
	h.next(1, "from another")
	h.send(1, address.MACOf(0), "the other way")
	h.next(0, "the other way")
	if frames, drops, err := h.Close(); frames != 5 || drops != 0 || err != nil {
		t.Errorf("got %d frames, %d drops, %v; want 5 frames", frames, drops, err)
	}
}

func TestTCXCarriesFrames(t *testing.T)    { testAttaching(t, true) }
func TestClsactCarriesFrames(t *testing.T) { testAttaching(t, false) }

func TestNetemLosesAFrameOfAnEarlierLifeWhateverOtherLinksDid(t *testing.T) {
	p := graph(2, 2, plan.Quality{})
	p.Links[0].Quality = plan.Quality{Delay: 2 * time.Second, Rate: 1e6, Queue: 10}
	h := newHub(t, p, false)
	h.send(0, address.MACOf(1), "earlier")
	time.Sleep(100 * time.Millisecond)
	if h.IsEmpty() {
		t.Error("the medium is empty while a frame waits")
	}
	h.apply(plan.Cut, 0, 1)
	for range lifeMask - len(p.Links) {
		h.apply(plan.Cut, 1, 0)
		h.apply(plan.Restore, 1, 0)
	}
	h.apply(plan.Restore, 0, 1)
	h.send(0, address.MACOf(1), "later")
	h.next(1, "later")
	if !h.IsEmpty() {
		t.Error("the medium is not empty after the last frame")
	}
}

func TestNetemsGoWithTheirLinks(t *testing.T) {
	h := newHub(t, graph(3, 6, plan.Quality{Rate: 1e6, Queue: 10}), false)
	count := func() int {
		qdiscs, err := netlink.QdiscList(h.line.entry)
		must(t, err)
		return len(qdiscs)
	}
	before, next := count(), h.line.next
	for range 50 {
		h.apply(plan.Cut, 0, 1)
		h.apply(plan.Cut, 2, 1)
		if got := count(); got != before-2 {
			t.Fatalf("%d qdiscs are left of %d", got, before)
		}
		h.apply(plan.Restore, 2, 1)
		h.apply(plan.Restore, 0, 1)
	}
	if h.line.next != next {
		t.Errorf("%d more class numbers were used up", h.line.next-next)
	}
	h.send(0, address.MACOf(1), "still")
	h.next(1, "still")
}
