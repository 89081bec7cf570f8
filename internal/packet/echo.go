package packet

import "encoding/binary"

// EchoLen is the size of the header of an ICMP or ICMPv6 echo message.
const EchoLen = 8

// The ICMP and ICMPv6 types of echo messages.
const (
	EchoReply    = 0
	EchoRequest  = 8
	EchoRequest6 = 128
	EchoReply6   = 129
)

// Echo is an echo request or reply.
type Echo struct {
	Reply   bool
	ID, Seq uint16
	Payload []byte
}

// Echo reads the echo message in a packet.
func (ip *IP) Echo() (Echo, bool) {
	if ip.Offset != 0 || ip.Protocol != ProtoICMP && ip.Protocol != ProtoICMPv6 {
		return Echo{}, false
	}
	return ParseEcho(ip.Payload, ip.Protocol == ProtoICMPv6)
}

// ParseEcho reads an ICMP or ICMPv6 message, if it is an echo.
func ParseEcho(b []byte, ipv6 bool) (Echo, bool) {
	request, reply := echoTypes(ipv6)
	if len(b) < EchoLen || b[0] != request && b[0] != reply {
		return Echo{}, false
	}
	return Echo{Reply: b[0] == reply, ID: binary.BigEndian.Uint16(b[4:]), Seq: binary.BigEndian.Uint16(b[6:]), Payload: b[EchoLen:]}, true
}

// Append appends the message. It leaves an ICMPv6 checksum to the kernel, which knows the addresses.
func (e Echo) Append(b []byte, ipv6 bool) []byte {
	kind, reply := echoTypes(ipv6)
	if e.Reply {
		kind = reply
	}
	start := len(b)
	b = binary.BigEndian.AppendUint16(append(b, kind, 0, 0, 0), e.ID)
	b = append(binary.BigEndian.AppendUint16(b, e.Seq), e.Payload...)
	if !ipv6 {
		binary.BigEndian.PutUint16(b[start+2:], Checksum(0, b[start:]))
	}
	return b
}

func echoTypes(ipv6 bool) (request, reply byte) {
	if ipv6 {
		return EchoRequest6, EchoReply6
	}
	return EchoRequest, EchoReply
}
