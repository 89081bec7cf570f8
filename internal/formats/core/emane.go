package core

import (
	"cmp"
	"math"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/units"
)

const (
	thermalNoise = -174 // dBm in one hertz
	// halfDelivered is the signal above the noise, in dB, at which RF Pipe's default curve delivers half.
	halfDelivered = 10
	lightSpeed    = 299792458
	everywhere    = units.Metres(1e7)
)

// wifiRates are in Mbit/s, by EMANE's index less one.
var wifiRates = []float64{1, 2, 5.5, 11, 6, 9, 12, 18, 24, 36, 48, 54}

// emane makes a disc of an EMANE radio. Its settings are those of the interface, or else of the
// device, or else of the network.
func (b *builder) emane(network *node, m member) tuning {
	model := strings.ToLower(network.Attribute("model"))
	var s settings
	for _, key := range []modelKey{{network.id, "", model}, {m.id, "", model}, {m.id, m.port, model}} {
		if given, found := b.models[key]; found {
			s = given
		}
	}
	value := b.valuesOf(s)
	t := tuning{Radio{Line: cmp.Or(s.Line, network.Line), Range: everywhere}, value("frequency", 2.347e9, 1, 1e15)}
	switch model {
	case "emane_rfpipe":
		t.Quality.Rate = units.BitRate(math.Ceil(value("datarate", 1e6, 0, maxRate)))
		t.Quality.Delay, t.Quality.Jitter = duration(value, "delay", 0, time.Second), duration(value, "jitter", 0, time.Second)
	case "emane_ieee80211abg":
		t.Quality.Rate = units.BitRate(wifiRates[int(value("unicastrate", 4, 1, float64(len(wifiRates))))-1] * 1e6)
	}
	b.Skip("EMANE's channel access, antennas, fading and loss curves")

	noise := thermalNoise + value("systemnoisefigure", 4, -200, 200) + 10*math.Log10(value("bandwidth", 1e6, 1, 1e15))
	budget := value("txpower", 0, -200, 200) + 2*value("fixedantennagain", 0, -100, 100) - noise - halfDelivered
	var metres float64
	switch law := strings.ToLower(cmp.Or(s.text("propagationmodel"), "2ray")); {
	case model == "emane_bypass" || model == "emane_commeffect" || law != "2ray" && law != "freespace":
		b.doubt("the file does not give the links of the EMANE network %.40q, so all on one frequency are taken to hear each other; "+
			"if an EEL file gives them, run that", network.name())
		return t
	case law == "2ray":
		metres = math.Pow(10, budget/40) * max(b.attribute(m.position, "alt", 0, -1e9, 1e9), 1)
	default:
		metres = math.Pow(10, budget/20) * lightSpeed / (4 * math.Pi * t.frequency)
	}
	// EMANE measures on the globe, which CORE's canvas stretches.
	t.Range = units.Metres(math.Round(metres/math.Cos(b.attribute(b.origin, "lat", 0, -89, 89)*math.Pi/180)*100) / 100)
	b.doubt("a radio of the EMANE network %.40q is taken to reach as far as its signal is %d dB above the noise; radio.range decides", network.name(), halfDelivered)
	return t
}
