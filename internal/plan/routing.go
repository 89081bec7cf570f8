package plan

// Routing says what routes for a node. At most one of Protocol and Command is set.
type Routing struct {
	Protocol string // ProtocolNone, ProtocolOracle, or a name that the caller of validation offered
	Options  any    // a pointer to the protocol's own options, validated
	Command  string
	// Agent says that Command starts a user's own agent. Options then holds its keys as text, by name.
	Agent bool
	// Daemon says that Protocol is a preset for an installed program. Options is then a DaemonOptions.
	Daemon bool
	Config string // the text of a configuration template, checked for every node that has it
}

// DaemonOptions is what validation must know of a preset for an installed program.
type DaemonOptions interface {
	// ConfigKeys lists the options that only shape the configuration, which a template replaces.
	ConfigKeys() []string
	// Private lists the folders that the program needs to itself, beside /run.
	Private() []string
	// CheckIPv6 says why the program cannot route IPv6, if so.
	CheckIPv6() error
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
