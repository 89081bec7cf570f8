package relaycontrol

import (
	"net/netip"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/dsrwire"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/nodeagent"
)

// pair is the two ends of a connection, in either direction.
type pair [2]int

func pairOf(a, b int) pair { return pair{min(a, b), max(a, b)} }

// search is a source's attempt to build both routes.
type search struct {
	rebuild, ended, found bool
	tries                 int
	requests              int // sent and relayed, in both directions
	firstRequests         int // those of the first try
}

// flood is one request with all its copies.
type flood struct {
	search *search
	first  bool
}

type floodID struct {
	initiator netip.Addr
	id        uint16
}

// ledger takes the paper's measures from a run. Only the start and the end of a search are the agents' word.
type ledger struct {
	flows    []plan.Flow
	searches []*search
	latest   map[pair]*search
	floods   map[floodID]flood
	delays   map[packet.FlowHeader]time.Duration
}

func newLedger(flows []plan.Flow) *ledger {
	return &ledger{flows: flows, latest: map[pair]*search{}, floods: map[floodID]flood{}, delays: map[packet.FlowHeader]time.Duration{}}
}

func (l *ledger) event(e evidence.Event) {
	if e.Kind != evidence.AgentNote {
		return
	}
	ends := pairOf(e.Node, e.Peer)
	switch note := nodeagent.Note(e.Text); note {
	case nodeagent.Discovery, nodeagent.Rebuild:
		l.latest[ends] = &search{rebuild: note == nodeagent.Rebuild}
		l.searches = append(l.searches, l.latest[ends])
	case nodeagent.Found, nodeagent.GaveUp:
		if s := l.latest[ends]; s != nil && !s.ended {
			s.ended, s.found = true, note == nodeagent.Found
		}
	}
}

func (l *ledger) frame(f evidence.Frame) {
	if len(f.Data) < packet.EthernetLen {
		return
	}
	switch to := address.MAC(f.Data); {
	case !f.Inbound && to.IsGroup():
		l.broadcast(&f)
	case f.Inbound && to == address.MACOf(f.Node):
		l.arrival(&f)
	}
}

// broadcast books a request to the search that was the latest when its initiator sent it.
func (l *ledger) broadcast(f *evidence.Frame) {
	ip, ok := packet.ParseEthernet(f.Data)
	if !ok || ip.Protocol != packet.ProtoDSR {
		return
	}
	request, back := readRequest(&ip)
	if request == nil {
		return
	}
	id, target := dsrwire.RequestHead(request)
	if ip.Src == address.IPv4(f.Node) {
		peer, _ := address.NodeOfIP(target)
		if s := l.latest[pairOf(f.Node, peer)]; s != nil {
			if !back {
				s.tries++
			}
			l.floods[floodID{ip.Src, id}] = flood{s, s.tries == 1}
		}
	}
	if of, known := l.floods[floodID{ip.Src, id}]; known {
		if of.search.requests++; of.first {
			of.search.firstRequests++
		}
	}
}

// readRequest gives the data of a packet's request, or nil. One for the way back carries a reply.
func readRequest(ip *packet.IP) (request []byte, back bool) {
	size, ok := ip.ShimSize()
	if !ok {
		return nil, false
	}
	for rest := ip.Payload[packet.ShimLen:min(size, len(ip.Payload))]; len(rest) > 0; {
		var option []byte
		if option, rest, ok = dsrwire.NextOption(rest); !ok {
			break
		}
		if option[0] == dsrwire.OptionRequest && len(option) >= 2+dsrwire.RequestHeadLen {
			request = option[2:]
		}
		back = back || option[0] == dsrwire.OptionReply
	}
	return request, back
}

// arrival notes the time from when a packet was due to its first copy at the destination.
func (l *ledger) arrival(f *evidence.Frame) {
	ip, ok := packet.ParseEthernet(f.Data)
	if !ok || ip.Dst != address.IPv4(f.Node) || !ip.Unshim() {
		return
	}
	udp, ok := ip.UDP()
	if !ok || udp.DstPort != packet.FlowPort {
		return
	}
	header, ok := packet.ParseFlowHeader(udp.Payload)
	if _, again := l.delays[header]; ok && !again && header.Flow < len(l.flows) {
		flow := &l.flows[header.Flow]
		l.delays[header] = f.At - flow.Start - time.Duration(header.Seq)*flow.Interval
	}
}

// outcome is the measures of one run. What it had nothing to measure for is NaN.
type outcome struct {
	rebuilds, delivered float64
	success             float64 // percent of rebuilds
	requests            float64 // a rebuild
	delay               float64 // the mean, in ms
	firstSuccess        float64 // percent of rebuilds that needed no second try
	firstRequests       float64 // a rebuild, in its first try
}

// outcome leaves out a rebuild that the end of the run cut short.
func (l *ledger) outcome() outcome {
	var rebuilds, found, foundFirst, requests, firstRequests float64
	for _, s := range l.searches {
		if !s.rebuild || !s.ended {
			continue
		}
		rebuilds++
		requests += float64(s.requests)
		firstRequests += float64(s.firstRequests)
		if s.found {
			found++
		}
		if s.found && s.tries == 1 {
			foundFirst++
		}
	}
	var waited time.Duration
	for _, delay := range l.delays {
		waited += delay
	}
	delivered := float64(len(l.delays))
	return outcome{
		rebuilds: rebuilds, delivered: delivered, success: 100 * found / rebuilds, requests: requests / rebuilds,
		delay: 1000 * waited.Seconds() / delivered, firstSuccess: 100 * foundFirst / rebuilds, firstRequests: firstRequests / rebuilds,
	}
}
