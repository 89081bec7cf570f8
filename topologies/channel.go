package topologies

// Channel says how all nodes share the air.
type Channel struct {
	MAC string `yaml:"mac"`
}

// channelDefaults comes before the radios are read.
func (r *resolver) channelDefaults() {
	r.s.Radio.MAC = r.choose("radio.mac", r.s.Radio.MAC, "ideal")
}

// channel comes after the radios, the links and the events.
func (r *resolver) channel() {}
