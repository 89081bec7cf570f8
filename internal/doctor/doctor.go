// Package doctor tells what this host lets this user do, and how to mend each lack.
package doctor

// Status is the outcome of a check.
type Status string

// The outcomes.
const (
	OK      Status = "ok"
	Limited Status = "limited" // it works, but not for a large lab
	Lacking Status = "lacking"
	Unknown Status = "unknown" // it could not be tried or read
)

// Check is one thing that a lab may need.
type Check struct {
	Name     string `json:"name"`
	Status   Status `json:"status"`
	Detail   string `json:"detail"`
	Remedy   string `json:"remedy,omitempty"`
	MaxNodes *int   `json:"max_nodes,omitempty"`
}

// Report is all the checks, and what follows from them.
type Report struct {
	Checks   []Check  `json:"checks"`
	Backends []string `json:"backends"` // empty if no lab can run
	// KernelShaping says that the kernel back end can also give links a delay or a rate.
	KernelShaping bool `json:"kernel_shaping"`
}
