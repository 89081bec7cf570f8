package core

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/manetbed/manetbed/internal/units"
)

const (
	basicRange = "basic_range"
	// CORE's defaults, in pixels, microseconds and bits a second.
	defaultRange, defaultMaxRange, defaultLossRange = 275, 400, 300
	defaultDelay, defaultBandwidth                  = 5000, 54e6

	maxPixels             = 1e15
	leastRange, mostRange = units.Metres(0.01), units.Metres(1e9)
)

// A member is a device in a wireless network, through the interface with the id port.
type member struct {
	*node
	port string
}

// A tuning is a member's radio. Within a network, only those on one frequency hear each other.
type tuning struct {
	Radio
	frequency float64
}

func (n *node) isWireless() bool {
	return n.kind == "WIRELESS_LAN" || n.kind == "WIRELESS" || n.kind == "EMANE"
}

func (b *builder) enrol(network *node, m member, l link) {
	if m.device < 0 {
		b.Skip("links between a wireless network and what is no device")
		return
	}
	for _, option := range l.options.Attributes {
		if !isZero(option.Value) {
			b.Skip("options on links to a wireless network, whose own settings hold")
		}
	}
	network.members = append(network.members, m)
}

func (b *builder) doubt(format string, args ...any) {
	const most = 20
	switch text := fmt.Sprintf(format, args...); {
	case slices.Contains(b.Doubts, text):
	case len(b.Doubts) < most:
		b.Doubts = append(b.Doubts, text)
	case len(b.Doubts) == most:
		b.Doubts = append(b.Doubts, "and more of the kind")
	}
}

// joinWireless gives a device the radio of its first network. The larger networks come first.
func (b *builder) joinWireless() {
	networks := slices.Clone(b.networks)
	slices.SortStableFunc(networks, func(a, b *node) int { return len(b.members) - len(a.members) })
	channel := 0
	for _, network := range networks {
		channels, tunings := map[float64]int{}, make([]tuning, len(network.members))
		var guests []int // members whose one radio is taken
		for i, m := range network.members {
			t := b.tune(network, m)
			if _, known := channels[t.frequency]; !known {
				channels[t.frequency] = channel
				channel++
			}
			t.Channel, t.Range, t.Quality = channels[t.frequency], min(t.Range, mostRange), b.possible(t.Quality)
			switch tunings[i] = t; {
			case t.Range < leastRange:
			case b.Devices[m.device].Radio == nil:
				b.Devices[m.device].Radio = &tunings[i].Radio
			default:
				guests = append(guests, i)
			}
		}
		b.wireGuests(network, tunings, guests)
	}
}

// wireGuests stands in for second radios with the links that they have at the saved positions.
func (b *builder) wireGuests(network *node, tunings []tuning, guests []int) {
	wire := func(from, to int) {
		sender, listener := network.members[from], network.members[to]
		here, there := b.Devices[sender.device].Position, b.Devices[listener.device].Position
		if t := tunings[from]; sender.node != listener.node && t.Channel == tunings[to].Channel &&
			units.Metres(math.Hypot(float64(here.X-there.X), float64(here.Y-there.Y))) <= t.Range {
			b.wire(sender.node, listener.node, t.Line, t.Quality)
		}
	}
	for _, guest := range guests {
		b.doubt("a node has one radio, so the links of %.40q in %.40q are wires, as at the saved positions", network.members[guest].name(), network.name())
		for other := 0; other < len(tunings) && b.fault == nil; other++ {
			wire(guest, other)
			if _, alsoGuest := slices.BinarySearch(guests, other); !alsoGuest {
				wire(other, guest)
			}
		}
	}
}

func (b *builder) tune(network *node, m member) tuning {
	switch network.kind {
	case "EMANE":
		return b.emane(network, m)
	case "WIRELESS":
		return tuning{Radio: b.wireless(network)}
	}
	s := b.models[modelKey{node: network.id, model: basicRange}]
	if isOn(s.text("promiscuous")) {
		b.Skip("promiscuous mode")
	}
	value := b.valuesOf(s)
	return tuning{Radio: Radio{
		Line: cmp.Or(s.Line, network.Line), Range: b.metres(value("range", defaultRange, 0, maxPixels)),
		Quality: quality(value, "error", defaultDelay, defaultBandwidth),
	}}
}

// wireless reads the newer model, whose loss rises in a straight line from loss-range on.
func (b *builder) wireless(network *node) Radio {
	value := b.valuesOf(network.wireless)
	reach, lossy := value("max-range", defaultMaxRange, 0, maxPixels), value("loss-range", defaultLossRange, 0, maxPixels)
	factor := value("loss-factor", 1, 0, maxPixels)
	switch movement := network.wireless.text("movement"); {
	case movement != "" && !isOn(movement):
		b.doubt("%.40q has movement off and so no links, which only CORE's API would add", network.name())
		reach = 0
	case factor > 0 && lossy < reach:
		reach = lossy + (reach-lossy)/max(factor, 1) // where all is lost
		b.Skip("the loss that rises with distance from %v m to %v m", float64(b.metres(lossy)), float64(b.metres(reach)))
	}
	return Radio{Line: network.Line, Range: b.metres(reach), Quality: quality(value, "loss", defaultDelay, defaultBandwidth)}
}
