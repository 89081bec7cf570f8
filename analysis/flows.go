package analysis

import "encoding/json"

// Flow holds the figures of one flow.
type Flow struct {
	From         string   `json:"from"`
	To           string   `json:"to"`
	Type         string   `json:"type"`   // udp, tcp or ping
	Family       string   `json:"family"` // ipv4 or ipv6
	Sent         int64    `json:"sent"`
	Delivered    int64    `json:"delivered"`
	Delivery     *float64 `json:"delivery"`
	BestDelivery *float64 `json:"best_delivery"`
	LoopPackets  *int64   `json:"loop_packets"`
	DelayP50Ms   *float64 `json:"delay_p50_ms"`
	DelayP99Ms   *float64 `json:"delay_p99_ms"`
	MeanHops     *float64 `json:"mean_hops"`
	GoodputBps   *float64 `json:"goodput_bps"` // of the payload that arrived while the flow was on
	Cuts         []Cut    `json:"cuts"`
}

// Cut is more than 2 s with no arrival, during which a packet was lost or took that long.
type Cut struct {
	Start   float64 `json:"start"`
	End     float64 `json:"end"`
	Seconds float64 `json:"seconds"` // less any time that the flow was off
	Cause   Cause   `json:"cause"`
	Detail  string  `json:"detail"`
	// Nodes holds those of Detail: a loop's cycle, a link's two ends, or the node that had the packets last.
	Nodes []string `json:"nodes"`
	// Packets counts the lost and slow packets by cause.
	Packets map[Cause]int64 `json:"packets"`
}

// Cause is what took a packet, or most of the packets of a cut.
type Cause string

// The causes. Of two that took as many packets, the earlier one here is the cut's.
const (
	CausePartition  Cause = "partition"
	CauseLoop       Cause = "loop"
	CauseBrokenLink Cause = "broken-link"
	CauseNoRoute    Cause = "no-route"
	CauseLoss       Cause = "loss"
	CauseDelay      Cause = "delay"
	CauseUnknown    Cause = "unknown" // only frames could tell
)

// MarshalJSON writes an unknown cause as null.
func (c Cause) MarshalJSON() ([]byte, error) {
	if c == CauseUnknown {
		return []byte("null"), nil
	}
	return json.Marshal(string(c))
}

// UnmarshalJSON reads null as an unknown cause.
func (c *Cause) UnmarshalJSON(text []byte) error {
	*c = CauseUnknown
	return json.Unmarshal(text, (*string)(c))
}
