//go:build linux

package tests

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/results"
	"github.com/manetbed/manetbed/internal/traffic"
)

func TestALabFollowsTheScheduleOfEachFlow(t *testing.T) {
	d := newLabDesk(t)
	d.run(chain + "duration: 2s\n" +
		everyFlow("connections: 2, lifetime: 300ms..600ms, size: 100, rate: 40pps, arrivals: poisson, on_time: exponential 200ms, off_time: 100ms")).exits(0)
	p, err := results.LoadPlan(d.path("out"))
	must(t, err)
	for number, flow := range d.summary().Flows {
		schedule, due := traffic.New(p, number), 0
		for step, more := schedule.Next(); more; step, more = schedule.Next() {
			if step.Kind == traffic.Packet {
				due++
			}
		}
		equal(t, fmt.Sprint("flow ", number), fmt.Sprint(flow.Sent, flow.Delivered, len(flow.Cuts)), fmt.Sprint(due, due, 0))
	}
}

func TestABulkFlowPauses(t *testing.T) {
	d := newLabDesk(t)
	d.run(chain + "duration: 2s\nradio: {rate: 4Mbit}\nflows: [{from: a, to: b, bulk: true, on_time: 400ms, off_time: 800ms}]").exits(0)
	var before, paused, after int
	for _, row := range strings.Split(d.read("out/traffic.csv"), "\n") {
		if stamp, _, found := strings.Cut(row, ",sent,"); found {
			at, err := strconv.ParseFloat(stamp, 64)
			switch must(t, err); {
			case at < 0.9: // a late host may switch it off late
				before++
			case at < 1.2:
				paused++
			default:
				after++
			}
		}
	}
	if before == 0 || paused > 0 || after == 0 {
		t.Errorf("%d bulk records before the pause, %d in it and %d after it", before, paused, after)
	}
}
