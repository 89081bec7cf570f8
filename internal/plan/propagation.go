package plan

// Propagation says how a signal weakens. Its zero value is free space with a sharp edge.
type Propagation struct{}

// VariesByFrame reports whether frames on one link differ in signal, or are lost for a weak one.
func (Propagation) VariesByFrame() bool { return false }
