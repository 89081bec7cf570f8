//go:build linux

package tests

import (
	"strings"
	"testing"
)

func TestNodeJoinsAndLeaves(t *testing.T) {
	d := newLabDesk(t)
	d.run(`
duration: 6s
routing: {protocol: olsr, hello_interval: 100ms, tc_interval: 200ms}
nodes:
  - {name: a, position: [0, 0]}
  - {name: relay, position: [200, 0], join: 1s, leave: 5s}
  - {name: b, position: [400, 0]}
flows:
  - {from: a, to: b, rate: 20pps, stop: 900ms}
  - {from: a, to: b, rate: 20pps, start: 4s, stop: 4.7s}
  - {from: a, to: b, rate: 20pps, start: 5.3s}
`).exits(0)
	flows := d.summary().Flows
	equal(t, "delivered before the join", flows[0].Delivered, 0)
	equal(t, "delivered in between", flows[1].Delivered, 14)
	equal(t, "delivered after the leave", flows[2].Delivered, 0)

	var story []string
	for _, e := range jsonLines[event](d, "out/events.jsonl") {
		if e.Node != "relay" || !strings.HasPrefix(e.Type, "process-") {
			continue
		}
		if story = append(story, e.Type); e.Time < 1 || e.Type == "process-stop" && e.Time < 5 {
			t.Errorf("%s at %v s", e.Type, e.Time)
		}
	}
	equal(t, "the relay's process", strings.Join(story, " "), "process-start process-stop")
	for at, links := range map[string]string{"0s": "0", "1s": "4", "5s": "0"} {
		d.manetbed("inspect", "s.yaml", "--at", at).exits(0, "3 nodes, "+links+" directed links", "relay")
	}
}
