package analysis

// Loop is one episode of one cycle, seen in packets, in the routing tables, or in both.
type Loop struct {
	Destination string   `json:"destination"` // a node's name, or else Prefix
	Prefix      string   `json:"prefix"`
	Cycle       []string `json:"cycle"` // in forwarding order, from the node that the scenario names first
	Start       float64  `json:"start"`
	End         float64  `json:"end"`
	Packets     *int64   `json:"packets"`
	InTables    bool     `json:"in_tables"`
	Trigger     *Trigger `json:"trigger"` // nil if the tables tell nothing of a loop that only packets showed
}

// Trigger is what came just before a loop, on the way from its nodes to its destination.
type Trigger struct {
	Kind TriggerKind `json:"kind"`
	Time float64     `json:"time"`
	// Nodes holds a link's two ends in forwarding order, or the node whose process or route changed.
	Nodes  []string `json:"nodes"`
	Detail string   `json:"detail"`
}

// TriggerKind is the kind of change that came before a loop.
type TriggerKind string

// The kinds of trigger.
const (
	TriggerBrokenLink  TriggerKind = "broken-link"
	TriggerRestart     TriggerKind = "restart" // a routing process stopped, and may have started again
	TriggerNewLink     TriggerKind = "new-link"
	TriggerRouteChange TriggerKind = "route-change"
)
