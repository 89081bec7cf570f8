package relaycontrol

import (
	"testing"
	"time"
)

func TestConnectionsAreTenAtATimeAndOutOfStep(t *testing.T) {
	flows := point{flooding, 20, 400 * time.Second}.flows(1)
	for i, flow := range flows {
		running := 1
		for _, earlier := range flows[:i] {
			same := flow.From == earlier.From && flow.To == earlier.To || flow.From == earlier.To && flow.To == earlier.From
			if same && *flow.Start < *earlier.Stop+silence+patience {
				t.Errorf("connection %d begins in the silence of another of its pair", i)
			}
			if *earlier.Stop <= *flow.Start {
				continue
			}
			running++
			if apart := (*flow.Start - *earlier.Start) % (interval / 2); min(apart, interval/2-apart) < 9*time.Millisecond {
				t.Errorf("connection %d is in step with another, or with its retransmissions", i)
			}
		}
		if want := min(i+1, connections); running != want {
			t.Errorf("%d connections run as number %d begins, want %d", running, i, want)
		}
	}
}
