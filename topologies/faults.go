package topologies

// Fault is a seeded, random series of events.
type Fault struct{}

func (r *resolver) faults() {}
