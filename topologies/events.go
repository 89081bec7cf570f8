package topologies

import "time"

// Event is one action at one time.
type Event struct {
	At       *time.Duration `yaml:"at"`
	Cut      []string       `yaml:"cut"`
	Restore  []string       `yaml:"restore"`
	OneWay   bool           `yaml:"one_way"`
	Link     *Link          `yaml:"link"`
	RadioOff string         `yaml:"radio_off"`
	RadioOn  string         `yaml:"radio_on"`
	Move     string         `yaml:"move"`
	To       *Point         `yaml:"to"`
	Node     string         `yaml:"node"`
	Exec     string         `yaml:"exec"`
	Stop     string         `yaml:"stop"`
	Start    string         `yaml:"start"`
	Join     string         `yaml:"join"`
	Leave    string         `yaml:"leave"`
}

// Fault is a seeded, random series of link flaps, restarts or partitions.
type Fault struct {
	Kind  string               `yaml:"kind"`
	Every *Span[time.Duration] `yaml:"every"` // from one's beginning to the next's
	Lasts *Span[time.Duration] `yaml:"lasts"`
	Nodes []string             `yaml:"nodes"`
	Start *time.Duration       `yaml:"start"`
	Stop  *time.Duration       `yaml:"stop"` // none begins from then on
}
