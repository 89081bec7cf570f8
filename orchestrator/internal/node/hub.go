//go:build linux

// Package node makes the kernel objects of a lab: the hub, and each node's namespaces, interface
// and view of the file system. All of it must run in the supervisor, whose namespaces are the hub.
package node

import (
	"errors"
	"fmt"
	"time"

	"github.com/containernetworking/plugins/pkg/utils/sysctl"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/sockets"
)

// firstPortIndex leaves room below it for the devices that the kernel makes in a new namespace.
const firstPortIndex = 1000

// PortIndex is the interface index, in the hub, of the far end of a node's veth.
func PortIndex(node int) int { return firstPortIndex + node }

// OfPort is the inverse of PortIndex. The caller checks the number against its lab's size.
func OfPort(index int) int { return index - firstPortIndex }

func portName(node int) string { return fmt.Sprintf("port%d", node) }

// IsListening reports whether a node's interface is up, asking through any socket of the hub.
func IsListening(hubSocket, node int) bool { return sockets.HasCarrier(hubSocket, portName(node)) }

// Hub is the supervisor's network namespace, where all veths end.
type Hub struct {
	Netlink *netlink.Handle
}

// NewHub silences the supervisor's namespace, so that only nodes ever send a frame.
func NewHub() (*Hub, error) {
	if hasIPv6() {
		if _, err := sysctl.Sysctl("net/ipv6/conf/default/disable_ipv6", "1"); err != nil {
			return nil, fmt.Errorf("silencing the hub: %w", err)
		}
	}
	handle, err := netlink.NewHandle(unix.NETLINK_ROUTE)
	if err != nil {
		return nil, fmt.Errorf("opening netlink: %w", err)
	}
	return &Hub{Netlink: handle}, nil
}

func (h *Hub) addVeth(n *Node) error {
	mac := address.MACOf(n.Number)
	attrs := netlink.NewLinkAttrs()
	attrs.Name, attrs.Index = portName(n.Number), PortIndex(n.Number)
	attrs.MTU = address.MTU + address.ShimRoom + packet.TrailerLen
	attrs.NumTxQueues, attrs.NumRxQueues = 1, 1 // by default a queue for each CPU, which is slow to make
	attrs.Flags = unix.IFF_UP
	veth := netlink.NewVeth(attrs)
	veth.PeerName, veth.PeerHardwareAddr, veth.PeerMTU = address.Interface, mac[:], address.MTU
	veth.PeerNamespace = netlink.NsFd(n.net.Fd())
	return h.Netlink.LinkAdd(veth)
}

// AwaitCarrier returns once every port can send. The kernel notices a carrier in the background.
func (h *Hub) AwaitCarrier() error {
	for deadline := time.Now().Add(30 * time.Second); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		links, err := h.Netlink.LinkList()
		if err != nil && !errors.Is(err, netlink.ErrDumpInterrupted) {
			return fmt.Errorf("listing the hub's ports: %w", err)
		}
		ready := err == nil
		for _, link := range links {
			if OfPort(link.Attrs().Index) >= 0 && link.Attrs().OperState != netlink.OperUp {
				ready = false
			}
		}
		if ready {
			return nil
		}
	}
	return errors.New("the nodes' interfaces did not come up within 30s")
}
