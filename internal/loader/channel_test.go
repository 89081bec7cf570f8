package loader

import (
	"strings"
	"testing"

	"github.com/manetbed/manetbed/topologies"
)

func loadChannel(t *testing.T, text string) (*Resolved, error) {
	t.Helper()
	return load(strings.NewReader(text), "s.yaml", t.TempDir(), Options{Protocols: testProtocols})
}

func TestChannelDefaults(t *testing.T) {
	for keys, want := range map[string]string{
		"acks: false":                        "802.11b 2Mbit 1Mbit",
		"rate: 5.5Mbit":                      "802.11b 5.5Mbit 1Mbit",
		"rate: 54Mbit":                       "802.11g 54Mbit 6Mbit",
		"frequency: 5GHz":                    "802.11a 6Mbit 6Mbit",
		"standard: 802.11g, auto_rate: true": "802.11g " + show(topologies.BitRate(0)) + " 6Mbit",
		"broadcast_rate: 2Mbit, carrier_sense: -97dBm": "802.11b 2Mbit 2Mbit",
	} {
		resolved, err := loadChannel(t, "nodes: [{name: a}]\nradio: {mac: csma, "+keys+"}")
		if err != nil {
			t.Fatal(err)
		}
		c := resolved.plan.Channel
		if got := c.Standard + " " + show(resolved.plan.Nodes[0].Radio.Quality.Rate) + " " + show(c.BroadcastRate); got != want {
			t.Errorf("%s: got %s, want %s", keys, got, want)
		}
		if !c.CSMA || c.ACKs == (keys == "acks: false") || (c.CarrierSense != nil) != strings.Contains(keys, "carrier_sense") {
			t.Errorf("%s: got %+v", keys, c)
		}
		checkSaved(t, resolved)
	}
}

func TestChannelErrors(t *testing.T) {
	const csma, rates = "radio: {mac: csma}\n", "; use one of 1Mbit, 2Mbit, 5.5Mbit, 11Mbit, or another standard"
	for text, want := range map[string]string{
		"radio: {acks: false}":                                       "2:9: acks does not apply to mac: ideal; remove it, or set mac: csma",
		"radio: {mac: csma, rate: 3Mbit}":                            "2:26: 802.11b has no rate of 3Mbit" + rates,
		"radio: {mac: csma, broadcast_rate: 3Mbit}":                  "2:36: 802.11b has no rate of 3Mbit" + rates,
		"radio: {mac: csma, rate: 2Mbit, auto_rate: true}":           "2:33: rate and auto_rate both set the rate; keep one",
		"radio: {mac: csma, standard: 802.11bg}":                     `2:30: unknown standard "802.11bg"; did you mean "802.11b"?`,
		csma + "nodes: [{name: a, radio: {rate: 6Mbit}}, {name: b}]": "3:33: 802.11b has no rate of 6Mbit" + rates,
		csma + "events: [{at: 2s, cut: [a, b]}, {at: 1s, link: {from: a, to: b, queue: 5}}]": "3:65: under mac: csma a node has one " +
			"queue for all its links; move queue to the node's radio",
	} {
		if _, err := loadChannel(t, "links: [{from: a, to: b}]\n"+text); err == nil || err.Error() != "s.yaml:"+want {
			t.Errorf("%s\ngot  %v\nwant %s", text, err, want)
		}
	}
}

func TestWeakLinkWarns(t *testing.T) {
	for rssi, want := range map[string]int{"-90dBm": 0, "-95dBm": 1} {
		var warnings []string
		text := "radio: {mac: csma}\nlinks: [{from: a, to: b, rssi: " + rssi + "}]"
		_, err := load(strings.NewReader(text), "s.yaml", t.TempDir(), Options{Warn: func(w string) { warnings = append(warnings, w) }})
		if err != nil || len(warnings) != want {
			t.Errorf("at %s: %v, %q", rssi, err, warnings)
		}
	}
}
