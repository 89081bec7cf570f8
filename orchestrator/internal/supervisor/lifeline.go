package supervisor

import "github.com/manetbed/manetbed/internal/lifeline"

// The supervisor is the command's own executable, started under another name. An agent is too.
const (
	ProcessName = lifeline.ProcessName
	AgentName   = "manetbed-agent"
)
