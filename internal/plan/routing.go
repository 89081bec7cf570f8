package plan

// Routing says what routes for a node. At most one of Protocol and Command is set.
type Routing struct {
	Protocol string // ProtocolNone, ProtocolOracle, or a name that the caller of validation offered
	Options  any    // a pointer to the protocol's own options, validated
	Command  string
	// Agent says that Command starts a user's own agent. Options then holds its keys as text, by name.
	Agent bool
}

// The protocols that need no process.
const (
	ProtocolNone   = "none"
	ProtocolOracle = "oracle"
)

// Program is a further long-lived program in a node.
type Program struct {
	Command string
}
