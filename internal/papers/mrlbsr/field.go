package mrlbsr

import (
	"fmt"
	"time"

	"github.com/manetbed/manetbed/topologies"
)

// Nodes stand at random, so the first two are a random pair.
const source, target = 0, 1

// The flood is over by breakAt. The source notices the break within 1.5 s, sends its probes within
// half of revalidationWait, and would flood again only after the end.
const (
	breakAt          = 4 * time.Second
	revalidationWait = 6 * time.Second
	duration         = 9 * time.Second
)

// field is a square of static nodes.
type field struct {
	nodes  int
	side   topologies.Metres
	jitter time.Duration
}

func paperField(nodes int) field { return field{nodes, 500, 10 * time.Millisecond} }

// labField is as dense as 190 nodes in the paper's. Its longer jitter spreads the flood out, for a
// small machine to keep up.
var labField = field{30, 200, 50 * time.Millisecond}

func (f field) scenario() *topologies.Scenario {
	const noCap = 65536
	delay, start := time.Millisecond, 200*time.Millisecond
	return &topologies.Scenario{
		Version: 1, Name: "mr-lbsr", Duration: duration, Capture: "full",
		Area:  &topologies.Area{Width: f.side, Height: f.side},
		Nodes: []topologies.Node{{Name: "n", Count: f.nodes}},
		Radio: topologies.Radio{
			Spans:   topologies.RadioSpans{Range: &topologies.Span[topologies.Metres]{Min: 10, Max: 100}},
			Quality: topologies.Quality{Delay: &delay},
		},
		Routing: topologies.Routing{Protocol: "mr-lbsr", Options: map[string]any{
			"max_loops": noCap, "max_copies": noCap, "max_jitter": f.jitter, "revalidation_wait": revalidationWait,
			"request_timeout": time.Minute, "max_request_timeout": time.Minute, "cache_timeout": time.Hour,
		}},
		Flows: []topologies.Flow{{From: name(source), To: name(target), Rate: &topologies.FlowRate{Packets: 5}, Size: 64, Start: &start}},
	}
}

func name(node int) string { return fmt.Sprint("n", node) }
