package analysis

// Convergence is how long the routes took to be right again after the start, or after a scripted event.
type Convergence struct {
	Time    float64  `json:"time"`
	After   string   `json:"after"`   // "start", or the event in words
	Seconds *float64 `json:"seconds"` // nil if the run ended first
	// Overtaken says that the next event came first. Seconds then runs on until that one's routes converged.
	Overtaken bool `json:"overtaken"`
}

// Control is the traffic of one routing protocol.
type Control struct {
	Protocol string    `json:"protocol"`
	Packets  int64     `json:"packets"`
	Bytes    int64     `json:"bytes"`
	Messages []Message `json:"messages"` // empty for a protocol whose messages manetbed cannot read
}

// Message is the traffic of one type of control message.
type Message struct {
	Type  string `json:"type"`
	Count int64  `json:"count"`
	Bytes int64  `json:"bytes"`
}

// AgentNote counts what the agents say that they did. Unlike all other results, nothing proves it.
type AgentNote struct {
	Note  string `json:"note"`
	Count int64  `json:"count"`
}
