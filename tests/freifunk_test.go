//go:build linux

package tests

import (
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

func TestFreifunkAachenRunsAODVOnTheVirtualClock(t *testing.T) {
	d := newDesk(t)
	d.runNamed(testenv.Corpus(t, "meshnet-lab/freifunk-aachen.json"), "--virtual", "--set", "routing.protocol=aodv").exits(0)
	summary := d.summary()
	totals := summary.Totals
	equal(t, "nodes", summary.Nodes, 1972)
	equal(t, "sent by four flows of 10 packets a second in 30 s", totals.Sent, 1200)
	equal(t, "delivered, with one component and no loss", totals.Delivered, totals.Sent)
	equal(t, "table loops", totals.TableLoops, 0)
	if *totals.MeanHops < 2 || *totals.ControlPackets < int64(summary.Nodes) {
		t.Errorf("%v hops and %d control packets: no request crossed the network", *totals.MeanHops, *totals.ControlPackets)
	}
}
