package plan

// Channel says how nodes share the air. Its zero value is the ideal medium.
type Channel struct {
	CSMA bool
	ACKs bool // a unicast that is not acknowledged comes back to its sender's agent
}
