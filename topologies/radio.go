package topologies

import "time"

// Radio is a transmitter and receiver, and the quality of the links from it.
type Radio struct {
	// Spans stands first, so a file's keys are read into it. Give a key here or below, not in both.
	Spans RadioSpans `yaml:",inline"`

	Range       *Metres   `yaml:"range"`
	TxPower     *DBm      `yaml:"tx_power"`
	Sensitivity *DBm      `yaml:"sensitivity"`
	Gain        *Decibels `yaml:"gain"`
	Frequency   *Hertz    `yaml:"frequency"`
	Path        `yaml:",inline"`
	Channel     `yaml:",inline"`
	Quality     `yaml:",inline"`
}

// RadioSpans has the keys of a radio for which each node may draw its own value.
type RadioSpans struct {
	Range       *Span[Metres]        `yaml:"range"`
	TxPower     *Span[DBm]           `yaml:"tx_power"`
	Sensitivity *Span[DBm]           `yaml:"sensitivity"`
	Gain        *Span[Decibels]      `yaml:"gain"`
	Loss        *Span[Ratio]         `yaml:"loss"`
	Delay       *Span[time.Duration] `yaml:"delay"`
	Jitter      *Span[time.Duration] `yaml:"jitter"`
}

// Path says how a signal weakens on its way, for all nodes.
type Path struct {
	Propagation   string    `yaml:"propagation"`
	AntennaHeight *Metres   `yaml:"antenna_height"`
	Exponent      *float64  `yaml:"exponent"`
	Reference     *Metres   `yaml:"reference"`
	Shadowing     *Decibels `yaml:"shadowing"`
	Decorrelation *Metres   `yaml:"decorrelation"`
	Fading        string    `yaml:"fading"`
	NakagamiM     *float64  `yaml:"nakagami_m"`
	SoftEdge      *Decibels `yaml:"soft_edge"`
}

// Channel says how all nodes share the air.
type Channel struct {
	MAC           string   `yaml:"mac"`
	Standard      string   `yaml:"standard"`
	ACKs          *bool    `yaml:"acks"`
	AutoRate      *bool    `yaml:"auto_rate"`
	BroadcastRate *BitRate `yaml:"broadcast_rate"`
	CarrierSense  *DBm     `yaml:"carrier_sense"`
}

// Quality is what each direction of a link does to frames.
type Quality struct {
	Loss   *Ratio         `yaml:"loss"`
	Delay  *time.Duration `yaml:"delay"`
	Jitter *time.Duration `yaml:"jitter"`
	Rate   *BitRate       `yaml:"rate"`
	Queue  *int           `yaml:"queue"`
}

// Wall is an obstacle that weakens what passes through it.
type Wall struct {
	From        *Point    `yaml:"from"`
	To          *Point    `yaml:"to"`
	Attenuation *Decibels `yaml:"attenuation"`
}
