package relaycontrol

import (
	"fmt"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/seeded"
	"github.com/manetbed/manetbed/topologies"
)

// The paper's Table 2.
const (
	connections = 10
	lifetime    = 20 * time.Second
	interval    = 200 * time.Millisecond
	payload     = 512
)

const (
	// patience outlasts the longest rebuild, of 700 ms. Packets that waited longer would keep a
	// connection going after its end, and more than ten would run at a time.
	patience = time.Second
	// silence outlasts a connection and then its waiting packets, so a search that fails is its last.
	silence = time.Minute
	// pairsBarred is how many connections begin while one runs and keeps its silence.
	pairsBarred = connections * int((lifetime+silence)/lifetime+1)
)

// scheme is a protocol with its settings.
type scheme struct {
	name, protocol string
	threshold      int // k, if not the paper's
}

var (
	flooding     = scheme{name: "dsr", protocol: "dsr"}
	relaying     = scheme{name: "dsr-relay", protocol: "dsr-relay"}
	unsuppressed = scheme{name: "dsr-relay, no suppression", protocol: "dsr-relay", threshold: 65535}
)

// point is one experiment, but for its seed.
type point struct {
	scheme
	nodes    int
	duration time.Duration
}

func (p point) String() string { return fmt.Sprintf("%s, %d nodes, %v", p.name, p.nodes, p.duration) }

// resolve gives the scenario of the paper's section 5.
func (p point) resolve(seed int64) (*loader.Resolved, error) {
	options := map[string]any{
		"one_way": true, "adaptive_ack_timeout": false,
		"send_buffer_timeout": patience, "request_period": silence, "max_request_period": silence,
	}
	if p.threshold != 0 {
		options["suppress_threshold"] = p.threshold
	}
	rate := new(topologies.BitRate(2e6))
	return study.Resolve(&topologies.Scenario{
		Name: "relay-control", Duration: p.duration, Area: &topologies.Area{Width: 100, Height: 100},
		Radio: topologies.Radio{
			Range:   new(topologies.Metres(30)),
			Path:    topologies.Path{Propagation: "disc"},
			Channel: topologies.Channel{MAC: "csma", ACKs: new(false), BroadcastRate: rate},
			Quality: topologies.Quality{Rate: rate},
		},
		Mobility: topologies.Mobility{Model: "random-waypoint", Speed: &topologies.Span[topologies.Speed]{Max: 3}},
		Routing:  topologies.Routing{Protocol: p.protocol, Options: options},
		Nodes: []topologies.Node{
			{Name: "n", Count: p.nodes / 2},
			{Name: "n", Count: p.nodes - p.nodes/2, First: p.nodes / 2, Radio: topologies.Radio{Range: new(topologies.Metres(10))}},
		},
		Flows: p.flows(seed),
	}, seed)
}

// flows starts the connections in turn, at evenly spread phases: flows in step would collide at every
// packet, and rebuild for that alone. The phases are an odd number, so that a retransmission, half an
// interval later, falls between two. It needs more than pairsBarred pairs of nodes.
func (p point) flows(seed int64) (flows []topologies.Flow) {
	draws := seeded.Stream(seed, "relay-control", "connections")
	var pairs []pair
	for turn := time.Duration(0); turn+interval < p.duration; turn += lifetime / connections {
		from, to := 0, 0
		for from == to || slices.Contains(pairs[max(len(pairs)-pairsBarred, 0):], pairOf(from, to)) {
			from, to = draws.IntN(p.nodes), draws.IntN(p.nodes)
		}
		start := turn + time.Duration(len(pairs)%connections)*(interval/(connections+1)).Truncate(time.Microsecond)
		pairs = append(pairs, pairOf(from, to))
		flows = append(flows, topologies.Flow{
			From: fmt.Sprint("n", from), To: fmt.Sprint("n", to), Size: payload,
			Rate:  &topologies.FlowRate{Packets: float64(time.Second / interval)},
			Start: &start, Stop: new(min(start+lifetime, p.duration)),
		})
	}
	return flows
}
