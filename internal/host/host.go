// Package host is what a lab asks of the machine, and what to do when the machine refuses.
package host

// A supervisor's file descriptors. A node with a routing process holds six, and the rest is for its
// flows and commands.
const (
	DescriptorsPerLab  = 32
	DescriptorsPerNode = 8
)
