// Package dsrwire is the part of DSR's wire format (RFC 4728, section 6) that its agent shares with
// those who follow route requests through a capture.
package dsrwire

import (
	"encoding/binary"
	"net/netip"
)

// Option types.
const (
	OptionRequest = 1
	OptionReply   = 2
	OptionPad1    = 224
)

// NextOption splits off the first of some options. It fails if that is cut short.
func NextOption(options []byte) (option, rest []byte, ok bool) {
	size := 1
	if options[0] != OptionPad1 {
		if len(options) < 2 || 2+int(options[1]) > len(options) {
			return nil, nil, false
		}
		size = 2 + int(options[1])
	}
	return options[:size], options[size:], true
}

// RequestHeadLen is the size of a request's data before its record of addresses.
const RequestHeadLen = 6

// RequestHead reads a request's data, of at least RequestHeadLen bytes.
func RequestHead(data []byte) (id uint16, target netip.Addr) {
	return binary.BigEndian.Uint16(data), netip.AddrFrom4([4]byte(data[2:]))
}
