package loader

import (
	"cmp"
	"strings"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/wifi"
	"github.com/manetbed/manetbed/topologies"
)

// channelDefaults comes before the radios are read, since it gives them their rate, and before the
// events are sorted, since a fault is placed by its index.
func (r *resolver) channelDefaults() {
	const p = path("radio")
	own := &r.s.Radio
	switch own.MAC = r.choose(p.key("mac"), own.MAC, macs...); own.MAC {
	case "ideal":
		for _, key := range keysGiven(own.Channel) {
			if key != "mac" {
				r.failKey(p.key(key), "%s does not apply to mac: ideal; remove it, or set mac: csma", key)
			}
		}
	case "csma":
		if r.sharedChannel(p, own) {
			r.checkChannelQualities()
		}
	}
}

// sharedChannel fills in the keys of csma, and reports whether the standard is known.
func (r *resolver) sharedChannel(p path, own *topologies.Radio) bool {
	own.Standard = r.choose(p.key("standard"), cmp.Or(own.Standard, likelyStandard(own).Name), standards...)
	standard := wifi.Named(own.Standard)
	if standard == nil {
		return false
	}
	own.ACKs, own.AutoRate = cmp.Or(own.ACKs, new(true)), cmp.Or(own.AutoRate, new(false))
	own.BroadcastRate = cmp.Or(own.BroadcastRate, new(standard.Rates[0].Bits))
	switch {
	case *own.AutoRate && valueOr(own.Rate, 0) != 0:
		r.failKey(p.key("auto_rate"), "rate and auto_rate both set the rate; keep one")
	case !*own.AutoRate && own.Rate == nil:
		own.Rate = new(standard.AtMost(2e6).Bits)
	}
	within(r.report, p.key("carrier_sense"), own.CarrierSense, minPower, maxPower)
	r.plan.Channel = plan.Channel{
		CSMA: true, ACKs: *own.ACKs, Standard: own.Standard, AutoRate: *own.AutoRate,
		BroadcastRate: *own.BroadcastRate, CarrierSense: own.CarrierSense,
	}
	r.checkChannelRate(p.key("broadcast_rate"), *own.BroadcastRate)
	return true
}

// likelyStandard is the one that has the radio's rate, in the radio's band.
func likelyStandard(radio *topologies.Radio) *wifi.Standard {
	switch rate := cmp.Or(valueOr(radio.Rate, 0), valueOr(radio.BroadcastRate, 0)); {
	case wifi.B.Has(rate):
		return wifi.B
	case valueOr(radio.Frequency, 0) > 4e9:
		return wifi.A
	case wifi.G.Has(rate):
		return wifi.G
	}
	return wifi.B
}

func (r *resolver) checkChannelQualities() {
	r.checkUnicastRate("radio", r.s.Radio.Quality)
	for i, entry := range r.s.Nodes {
		r.checkUnicastRate(path("nodes").item(i).key("radio"), entry.Radio.Quality)
	}
	for i := range r.s.Links {
		r.checkChannelLink(path("links").item(i), &r.s.Links[i])
	}
	for i, event := range r.s.Events {
		r.checkChannelLink(path("events").item(i).key("link"), event.Link)
	}
}

// checkChannelLink refuses what the shared channel cannot do on one link, which may be nil.
func (r *resolver) checkChannelLink(p path, link *topologies.Link) {
	if link == nil || !r.plan.Channel.CSMA {
		return
	}
	r.checkUnicastRate(p, link.Quality)
	if link.Queue != nil {
		r.failKey(p.key("queue"), "under mac: csma a node has one queue for all its links; move queue to the node's radio")
	}
}

func (r *resolver) checkUnicastRate(p path, own topologies.Quality) {
	if own.Rate != nil && (*own.Rate != 0 || !r.plan.Channel.AutoRate) {
		r.checkChannelRate(p.key("rate"), *own.Rate)
	}
}

func (r *resolver) checkChannelRate(p path, rate topologies.BitRate) {
	standard := wifi.Named(r.plan.Channel.Standard)
	if standard.Has(rate) {
		return
	}
	var rates []string
	for _, known := range standard.Rates {
		rates = append(rates, show(known.Bits))
	}
	r.fail(p, "%s has no rate of %s; use one of %s, or another standard", standard.Name, show(rate), strings.Join(rates, ", "))
}

// channel comes after the radios, the links and the events.
func (r *resolver) channel() {
	if !r.plan.Channel.CSMA {
		return
	}
	for _, link := range r.plan.Links {
		if to := &r.plan.Nodes[link.To]; !link.Gone && link.Signal < to.Radio.Sensitivity {
			r.warn("links", "the link from %s to %s is weaker than the sensitivity of %s, so under mac: csma it may carry nothing; raise its rssi, or lower sensitivity",
				r.plan.Nodes[link.From].Name, to.Name, show(to.Radio.Sensitivity))
			return
		}
	}
}
