package mrlbsr

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/looproute"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/shim"
)

// listener follows the source by its frames alone. It feeds what the source hears to a loop table
// like the agent's, and holds that table to what the source then sends.
type listener struct {
	returned []shim.Path // every LREQ that came back, as it came
	table    looproute.Table
	first    *looproute.Loop // to be started
	floods   int
	err      error

	broke      bool
	lostAtOnce float64 // the percentage of stored loops, before any revalidation
	probesDue  int
	switched   bool
}

func (l *listener) frame(f evidence.Frame) {
	if f.Node != source || l.err != nil || l.floods > 1 || !packet.IsIPv4Of(f.Data, packet.ProtoLBSR) {
		return
	}
	_, m, err := looproute.ParsePacket(f.Data[packet.EthernetLen:])
	switch {
	case err != nil:
	case !f.Inbound:
		err = l.sent(m)
	case f.At >= breakAt && (m.Kind == looproute.KindRequest || m.Kind == looproute.KindLoop):
		err = errors.New("the flood has not ended by the time of the break")
	default:
		l.heard(m)
	}
	if err == nil && l.broke && f.At < breakAt {
		err = errors.New("the source gave up a loop that was whole")
	}
	if err != nil {
		l.err = fmt.Errorf("at %v: %w", f.At, err)
	}
}

func (l *listener) heard(m looproute.Message) {
	switch {
	case m.Kind == looproute.KindRequest || m.Kind == looproute.KindLoop:
		for _, route := range m.Returned() {
			l.returned = append(l.returned, route)
			l.table.Add(route, m.Target, math.MaxInt)
		}
	case m.Kind == looproute.KindBreak && !l.broke:
		l.invalidate(m.Reporter)
	case m.Kind == looproute.KindBreak || m.Kind == looproute.KindProbe:
		l.table.Narrow(m)
	}
}

func (l *listener) sent(m looproute.Message) error {
	switch {
	case m.IsFlood():
		l.floods++
	case m.Kind == looproute.KindStart:
		return l.started(m)
	case m.Kind == looproute.KindStop && !l.broke: // no DBREAK came, and the source timed out
		l.invalidate(len(m.Route) - 1)
	case m.Kind == looproute.KindProbe:
		l.probesDue--
	}
	return nil
}

func (l *listener) started(m looproute.Message) error {
	i := slices.IndexFunc(l.table.Through, func(loop *looproute.Loop) bool { return slices.Equal(loop.Route, m.Route) })
	switch {
	case i < 0 || !l.table.IsValid(l.table.Through[i]):
		return fmt.Errorf("the source started %v, which by its frames is no valid loop", m.Route)
	case l.first == nil:
		l.first = l.table.Through[i]
		l.first.ID = m.ID
	case l.switched:
		return errors.New("the source switched twice after one break")
	default:
		l.switched = true
	}
	return nil
}

func (l *listener) invalidate(silent int) {
	l.table.Invalidate(l.first, silent)
	l.broke, l.lostAtOnce, l.probesDue = true, l.lost(), len(l.table.Probes(l.first))
}

// lost is the percentage of stored loops that are invalid now.
func (l *listener) lost() float64 {
	return percent(l.table.Through, func(loop *looproute.Loop) bool { return !l.table.IsValid(loop) })
}

// finish reports a source that did not act as its frames call for, or had no time to.
func (l *listener) finish() error {
	switch {
	case l.err != nil:
		return l.err
	case l.probesDue != 0:
		return fmt.Errorf("the source sent %+d probes beside those that its loops call for", -l.probesDue)
	case l.broke && !l.switched && l.table.Best() != nil:
		return errors.New("the source did not switch, though by its frames a loop is valid")
	}
	return nil
}

// routes are the returned LREQs that passed the target.
func (l *listener) routes() []shim.Path {
	return slices.DeleteFunc(slices.Clone(l.returned), func(route shim.Path) bool { return !slices.Contains(route, address.IPv4(target)) })
}
