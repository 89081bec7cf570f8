//go:build linux

package tests

import (
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

// testChoice runs one link on auto and on kernel. refusal says why the kernel cannot carry it, or
// is empty if it can.
func testChoice(t *testing.T, link string, refusal func(d *desk) string) {
	t.Parallel()
	scenario := "duration: 1s\nlinks: [{from: a, to: b, " + link + "}]\nflows: [{from: a, to: b}]\nexpect: [delivery == 100%]\n"
	for _, backend := range []string{"auto", "kernel"} {
		t.Run(backend, func(t *testing.T) {
			d := newLabDesk(t)
			reason := refusal(d)
			o := d.run(scenario, "--backend", backend)
			switch {
			case reason == "":
				o.exits(0)
				equal(t, "back end", d.summary().Backend, "kernel")
				equal(t, "an excuse is printed", strings.Contains(o.stderr, "user back end"), false)
			case backend == "kernel":
				o.exits(3, reason, "--backend user")
			default:
				o.exits(0, "using the user back end", reason)
				equal(t, "back end", d.summary().Backend, "user")
			}
		})
	}
}

func TestChoiceOfBackendForRoot(t *testing.T) {
	testenv.Root(t)
	testChoice(t, "rssi: -60dBm", func(*desk) string { return "" })
}

func TestChoiceOfBackendForAnOrdinaryUser(t *testing.T) {
	testChoice(t, "rssi: -60dBm", func(d *desk) string {
		d.withoutRoot()
		return "needs real root"
	})
}

func TestChoiceOfBackendForADelayAndARate(t *testing.T) {
	testenv.Root(t)
	testChoice(t, "delay: 200ms, rate: 1Mbit", func(d *desk) string {
		if lacksNetem(d.t) {
			return "sch_netem"
		}
		return ""
	})
}

func TestChoiceOfBackendForAJitterBeyondNetem(t *testing.T) {
	testChoice(t, "delay: 200ms, jitter: 200ms", func(*desk) string { return "jitter of 200ms" })
}
