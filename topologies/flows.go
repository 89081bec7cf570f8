package topologies

import "time"

// Flow is a stream of UDP packets, pings or TCP records or, with Random or Connections, many of them.
type Flow struct {
	From   string         `yaml:"from"`
	To     string         `yaml:"to"`
	Random int            `yaml:"random"`
	Type   string         `yaml:"type"`
	IPv6   bool           `yaml:"ipv6"`
	Bulk   bool           `yaml:"bulk"` // TCP as fast as it goes, in place of Rate
	Rate   *FlowRate      `yaml:"rate"`
	Size   int            `yaml:"size"`
	Start  *time.Duration `yaml:"start"`
	Stop   *time.Duration `yaml:"stop"`

	Arrivals string  `yaml:"arrivals"` // constant or poisson
	OnTime   *Period `yaml:"on_time"`
	OffTime  *Period `yaml:"off_time"`
	// Connections is how many flows run at a time. Each is replaced after its Lifetime, and draws
	// the ends that are not given.
	Connections int     `yaml:"connections"`
	Lifetime    *Period `yaml:"lifetime"`
}

// FlowRate is either payload bits or packets a second.
type FlowRate struct {
	Bits    BitRate
	Packets float64
}
