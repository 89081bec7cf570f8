package core

import (
	"cmp"
	"math"
	"strconv"
	"strings"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

// A cable is one direction of a wired link.
type cable struct {
	to      *node
	line    int
	quality plan.Quality
}

func (n *node) isBridge() bool {
	return n.kind == "SWITCH" || n.kind == "HUB" || n.kind == "PEER_TO_PEER"
}

// connect sorts the links into memberships and cables.
func (b *builder) connect() {
	latest := map[[2]int]*cable{}
	for _, l := range b.links {
		for _, id := range l.ends {
			if b.nodes[id] == nil {
				b.fail(l.Element, "this link ends at %d, which is no device or network; mend or remove it", id)
				return
			}
		}
		from, to := b.nodes[l.ends[0]], b.nodes[l.ends[1]]
		switch {
		case from.isWireless():
			b.enrol(from, member{to, l.ports[1]}, l)
		case to.isWireless():
			b.enrol(to, member{from, l.ports[0]}, l)
		case from == to:
			b.Skip("links from a node to itself")
		case isOn(l.options.Attribute("unidirectional")) && latest[l.ends] != nil: // the second of a pair
			latest[l.ends].quality = b.options(l)
		default:
			there, back := &cable{to, l.Line, b.options(l)}, &cable{from, l.Line, b.options(l)}
			from.cables, to.cables = append(from.cables, there), append(to.cables, back)
			latest[l.ends], latest[[2]int{to.id, from.id}] = there, back
		}
	}
	for _, n := range b.networks {
		if !n.isBridge() && !n.isWireless() {
			b.skipName("networks", n.name()+" ("+n.kind+")")
		}
	}
}

func isOn(text string) bool { return text == "1" || strings.EqualFold(text, "true") }

func isZero(text string) bool {
	value, err := strconv.ParseFloat(text, 64)
	return text == "" || err == nil && value == 0
}

func (b *builder) options(l link) plan.Quality {
	lossKey := "loss"
	if l.options.Attribute(lossKey) == "" {
		lossKey = "per" // its older name
	}
	q := quality(b.attributesOf(l.options), lossKey, 0, 0)
	q.Queue = int(b.attribute(l.options, "buffer", 0, 0, 1e6))
	for _, option := range l.options.Attributes {
		switch name := strings.ToLower(option.Name.Local); name {
		case lossKey, "delay", "jitter", "bandwidth", "buffer", "unidirectional":
		default:
			if !isZero(option.Value) {
				b.skipName("link options", name)
			}
		}
	}
	return q
}

// joinWired wires each device to those that it reaches through switches and hubs alone.
func (b *builder) joinWired() {
	b.wired = map[[2]int]bool{}
	for _, from := range b.devices {
		passed := map[*node]bool{from: true}
		var ways []cable
		for _, c := range from.cables {
			ways = append(ways, *c)
		}
		for ; len(ways) > 0 && b.fault == nil; ways = ways[1:] {
			switch way := ways[0]; {
			case way.to.device >= 0 && way.to != from:
				b.wire(from, way.to, way.line, way.quality)
			case way.to.isBridge() && !passed[way.to]:
				passed[way.to] = true
				for _, next := range way.to.cables {
					ways = append(ways, cable{next.to, way.line, inSeries(way.quality, next.quality)})
				}
			}
		}
	}
}

func inSeries(a, b plan.Quality) plan.Quality {
	return plan.Quality{
		Loss:  units.Ratio(math.Round(float64(a.Loss+b.Loss-a.Loss*b.Loss)*1e12) / 1e12),
		Delay: a.Delay + b.Delay, Jitter: a.Jitter + b.Jitter, Rate: tighter(a.Rate, b.Rate), Queue: tighter(a.Queue, b.Queue),
	}
}

// tighter is the lower of two limits, of which 0 is none.
func tighter[T cmp.Ordered](a, b T) T { return min(cmp.Or(a, b), cmp.Or(b, a)) }

func (b *builder) wire(from, to *node, line int, q plan.Quality) {
	switch ends := [2]int{from.device, to.device}; {
	case b.wired[ends]:
		b.Skip("further links between two nodes that already have one")
	case len(b.Wires) == formats.MaxLinks:
		b.fail(from.Element, "more than %d links, counting each direction between the members of a switch; split the lab", formats.MaxLinks)
	default:
		b.wired[ends] = true
		b.Wires = append(b.Wires, Wire{from.device, to.device, line, b.possible(q)})
	}
}
