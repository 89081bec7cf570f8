//go:build linux

package tests

import (
	"strconv"
	"testing"
)

func TestRangeDecidesWhoHearsWhomFromTimeZero(t *testing.T) {
	d := newLabDesk(t)
	d.run(`
duration: 1s
nodes:
  - {name: loud, position: [0, 0], radio: {range: 300m}}
  - {name: soft, position: [200, 0], radio: {range: 100m}}
  - {name: far, position: [0, 301], routing: {protocol: olsr, hello_interval: 100ms}}
flows:
  - {from: loud, to: soft, rate: 20pps, size: 100}
  - {from: soft, to: loud, rate: 20pps, size: 100}
  - {from: loud, to: far, rate: 20pps, size: 100}
`).exits(0)
	for i, want := range []int64{20, 0, 0} {
		flow := d.summary().Flows[i]
		equal(t, flow.From+" to "+flow.To, flow.Delivered, want)
		equal(t, "sent", flow.Sent, 20)
	}
	if len(d.tshark(outbound+` && frame.interface_name == "far"`, "frame.number")) == 0 {
		t.Error("the far node never sent, so the test shows nothing")
	}
	for _, row := range d.tshark(inbound, "eth.src", "frame.interface_name") {
		equal(t, "who heard whom", row[0]+" "+row[1], "02:77:00:00:00:01 soft")
	}
}

func TestALinkBreaksWhenANodeWalksOutOfRange(t *testing.T) {
	d := newLabDesk(t)
	// The walker passes 100 m after one second, and is put back after two.
	d.run(`
duration: 3s
radio: {range: 100m}
nodes:
  - {name: post, position: [0, 0]}
  - {name: walker, mobility: {model: waypoints, waypoints: [{at: 0s, to: [54, 72]}, {at: 3s, to: [72, 96]}]}}
flows: [{from: post, to: walker, rate: 100pps, size: 100}]
events: [{at: 2s, move: walker, to: [10, 10]}]
`).exits(0)
	late := d.summary().Fidelity.LateMaxMs / 1000
	var before, after int
	for _, row := range d.tshark(inbound, "frame.time_epoch") {
		at, err := strconv.ParseFloat(row[0], 64)
		must(t, err)
		switch {
		case at <= 1.011+late:
			before++
		case at >= 2:
			after++
		default:
			t.Errorf("a frame crossed at %vs, out of range", at)
		}
	}
	if least := 98 - int(late*100); before < least || after < least {
		t.Errorf("%d frames crossed before the break and %d after the return, want about 100 each", before, after)
	}
}
