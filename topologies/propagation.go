package topologies

// Path says how a signal weakens on its way, for all nodes.
type Path struct {
	Propagation string `yaml:"propagation"`
}

// Wall is an obstacle that weakens what passes through it.
type Wall struct{}

// propagation comes after the radios.
func (r *resolver) propagation() {
	if r.plan.Geometric {
		r.s.Radio.Propagation = r.choose("radio.propagation", r.s.Radio.Propagation, "free-space")
	}
}
