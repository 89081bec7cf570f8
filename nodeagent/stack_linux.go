package nodeagent

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/sockets"
)

// The two ends of the veth between a node's IP stack and its agent. A tun device would do, but an
// ordinary user may not be able to open one.
const (
	stackEnd = "ondemand0"
	agentEnd = "ondemand1"
)

var stackMAC = address.MAC{0x02, 0x77, 0xff, 0, 0, 0}

// stackDoor passes packets between the node's IP stack and an on-demand protocol.
type stackDoor struct {
	fd       int
	route    *netlink.Route
	outgoing []byte
}

// openStackDoor reuses the veth of an earlier agent, since removing one is slow. Its route stands in
// the table "default", which the kernel reads after the main one, and a lab does not take for routing.
func openStackDoor(handle *netlink.Handle, own netip.Addr) (*stackDoor, error) {
	attrs := netlink.NewLinkAttrs()
	attrs.Name, attrs.HardwareAddr, attrs.NumTxQueues, attrs.NumRxQueues = stackEnd, stackMAC[:], 1, 1
	veth := netlink.NewVeth(attrs)
	veth.PeerName = agentEnd
	if err := handle.LinkAdd(veth); err != nil && !errors.Is(err, unix.EEXIST) {
		return nil, fmt.Errorf("adding %s: %w", stackEnd, err)
	}
	stack, err := handle.LinkByName(stackEnd)
	if err != nil {
		return nil, err
	}
	agent, err := handle.LinkByName(agentEnd)
	if err != nil {
		return nil, err
	}
	door := &stackDoor{route: &netlink.Route{
		LinkIndex: stack.Attrs().Index, Dst: sockets.IPNet(address.Subnet4), Src: own.AsSlice(),
		Scope: netlink.SCOPE_LINK, Table: unix.RT_TABLE_DEFAULT,
	}}
	err = errors.Join(sockets.DisableOffloads(stackEnd), handle.LinkSetARPOff(stack), handle.LinkSetUp(agent), handle.LinkSetUp(stack))
	if err == nil {
		door.fd, err = openPacketSocket(agent.Attrs().Index, unix.ETH_P_IP, nil)
	}
	if err == nil {
		_, err = handle.LinkByName(stackEnd) // makes a recent kernel notice the carrier at once
	}
	if err == nil {
		err = handle.RouteReplace(door.route)
	}
	if err != nil {
		return nil, fmt.Errorf("setting up %s: %w", stackEnd, err)
	}
	return door, nil
}

func (s *stackDoor) deliver(ip []byte) error {
	frame := append(append(s.outgoing[:0], stackMAC[:]...), 0x02, 0x77, 0xff, 0, 0, 1)
	s.outgoing = append(binary.BigEndian.AppendUint16(frame, packet.TypeIPv4), ip...)
	return sockets.WriteNow(s.fd, s.outgoing)
}
