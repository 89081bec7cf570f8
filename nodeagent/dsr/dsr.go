// Package dsr is Dynamic Source Routing (RFC 4728) without flow state, and the two protocols for one-way
// links of Morino, Miyoshi and Ogawa: their baseline, and their relay control. Section numbers in
// comments are the RFC's, unless they say "paper".
package dsr

import (
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/nodeagent"
)

// Definition describes DSR, in both its modes, to the testbed.
func Definition() nodeagent.Definition[any] {
	return nodeagent.Definition[any]{
		Name:       "dsr",
		IPProtocol: packet.ProtoDSR,
		OnDemand:   true,
		Overhears:  func(settings any) bool { return settings.(*options).Promiscuous },
		Options:    func() any { return defaultOptions() },
		New: func(host nodeagent.Host, node nodeagent.Node, settings any) nodeagent.Protocol {
			o := settings.(*options)
			if o.OneWay {
				return newOneWay(host, node, o)
			}
			return newTwoWay(host, node, o)
		},
		Messages: reportMessages,
	}
}

// RelayDefinition describes one-way DSR with relay control to the testbed.
func RelayDefinition() nodeagent.Definition[any] {
	return nodeagent.Definition[any]{
		Name:       "dsr-relay",
		IPProtocol: packet.ProtoDSR,
		OnDemand:   true,
		Overhears:  func(any) bool { return true },
		Options:    func() any { return defaultRelayOptions() },
		New: func(host nodeagent.Host, node nodeagent.Node, settings any) nodeagent.Protocol {
			o := settings.(*relayOptions)
			a := newOneWay(host, node, o.baseline())
			a.control = newRelayControl(&a.agent, o)
			return a
		},
		Messages: reportMessages,
	}
}
