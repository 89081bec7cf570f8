package topologies

func (r *resolver) programs() {}
