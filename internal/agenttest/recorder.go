package agenttest

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/manetbed/manetbed/nodeagent"
)

// Recorder is a host for one agent by itself. It keeps all that the agent does.
type Recorder struct {
	Sent      []Sent
	Delivered [][]byte
	Routes    map[netip.Prefix]nodeagent.Route
	Alarm     time.Duration
	Notes     []nodeagent.Note
	Log       []string
}

// Sent is a packet for a neighbour, or for all if that is the zero Addr.
type Sent struct {
	To     netip.Addr
	Packet []byte
}

// NewRecorder returns a host that has seen nothing.
func NewRecorder() *Recorder {
	return &Recorder{Routes: map[netip.Prefix]nodeagent.Route{}, Alarm: never}
}

// RunUntil wakes a protocol each time that it asks, up to a time.
func (r *Recorder) RunUntil(protocol nodeagent.Protocol, end time.Duration) {
	for r.Alarm <= end {
		at := r.Alarm
		r.Alarm = never
		protocol.Wake(at)
	}
}

// Send implements [nodeagent.Host].
func (r *Recorder) Send(to netip.Addr, packet []byte) {
	r.Sent = append(r.Sent, Sent{to, slices.Clone(packet)})
}

// Deliver implements [nodeagent.Host].
func (r *Recorder) Deliver(packet []byte) { r.Delivered = append(r.Delivered, slices.Clone(packet)) }

// SetRoute implements [nodeagent.Host].
func (r *Recorder) SetRoute(route nodeagent.Route) { r.Routes[route.Prefix] = route }

// DeleteRoute implements [nodeagent.Host].
func (r *Recorder) DeleteRoute(prefix netip.Prefix) { delete(r.Routes, prefix) }

// WakeAt implements [nodeagent.Host].
func (r *Recorder) WakeAt(at time.Duration) { r.Alarm = at }

// Note implements [nodeagent.Host].
func (r *Recorder) Note(note nodeagent.Note, _ netip.Addr) { r.Notes = append(r.Notes, note) }

// Logf implements [nodeagent.Host].
func (r *Recorder) Logf(format string, args ...any) {
	r.Log = append(r.Log, fmt.Sprintf(format, args...))
}
