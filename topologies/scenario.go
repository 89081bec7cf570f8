// Package topologies is the scenario: its file, its validation, generated shapes, imported files
// and the shipped examples. docs/scenario.md is the reference for every key.
package topologies

import (
	"time"

	"github.com/manetbed/manetbed/internal/units"
)

// The quantities of a scenario.
type (
	// Metres is a distance or a coordinate.
	Metres = units.Metres
	// Speed is in metres a second.
	Speed = units.Speed
	// DBm is a power, in decibels above one milliwatt.
	DBm = units.DBm
	// Decibels is a gain.
	Decibels = units.Decibels
	// Hertz is a frequency.
	Hertz = units.Hertz
	// BitRate is in bits a second. 0 is no limit.
	BitRate = units.BitRate
	// Ratio is a share from 0 to 1.
	Ratio = units.Ratio
	// Point is a position.
	Point = units.Point
)

// Scenario mirrors the YAML file. Here and in the types below, a zero or nil field is a key that
// was not given, and takes its default.
type Scenario struct {
	Version  int           `yaml:"version"`
	Name     string        `yaml:"name"`
	Seed     *int64        `yaml:"seed"`
	Duration time.Duration `yaml:"duration"`
	Area     *Area         `yaml:"area"`
	Capture  string        `yaml:"capture"`
	Radiotap bool          `yaml:"radiotap"`
	ARP      *bool         `yaml:"arp"`
	IPv6     *bool         `yaml:"ipv6"`
	Private  []string      `yaml:"private"`
	Walls    []Wall        `yaml:"walls"`
	Radio    Radio         `yaml:"radio"`
	Mobility Mobility      `yaml:"mobility"`
	Routing  Routing       `yaml:"routing"`
	Programs []string      `yaml:"programs"`
	Topology *Topology     `yaml:"topology"`
	Nodes    []Node        `yaml:"nodes"`
	Links    []Link        `yaml:"links"` // not nil, even if empty, makes it a scenario by graph
	Wires    []Link        `yaml:"wires"` // by geometry, links that exist at any distance
	Flows    []Flow        `yaml:"flows"`
	Events   []Event       `yaml:"events"`
	Faults   []Fault       `yaml:"faults"`
	Expect   []string      `yaml:"expect"`
}

// Area is the rectangle from the origin in which positions are drawn.
type Area struct{ Width, Height Metres }

// Node is one node or, with Count, a group whose names are Name and a number.
type Node struct {
	Name     string               `yaml:"name"`
	Count    int                  `yaml:"count"`
	First    int                  `yaml:"first"` // the number of the group's first node
	Label    string               `yaml:"label"`
	Position *Point               `yaml:"position"`
	Join     *Span[time.Duration] `yaml:"join"`
	Leave    *Span[time.Duration] `yaml:"leave"`
	Radio    Radio                `yaml:"radio"`
	Mobility Mobility             `yaml:"mobility"`
	Routing  Routing              `yaml:"routing"`
	Programs []string             `yaml:"programs"`
	Private  []string             `yaml:"private"`
}

// Topology imports or generates a graph.
type Topology struct {
	File    string `yaml:"file"`
	Quality *bool  `yaml:"quality"`
	Shape   string `yaml:"shape"`
	Size    []int  `yaml:"size"`
	Fanout  int    `yaml:"fanout"`

	Directed *bool `yaml:"directed"`
	TxPower  *DBm  `yaml:"tx_power"` // from which a file's path loss is taken
	Source   `yaml:",inline"`
}

// Link joins two nodes, in both directions unless OneWay is set.
type Link struct {
	From    string `yaml:"from"`
	To      string `yaml:"to"`
	OneWay  bool   `yaml:"one_way"`
	RSSI    *DBm   `yaml:"rssi"`
	Quality `yaml:",inline"`
}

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

// Options are the overrides and the protocols that a scenario is resolved with.
type Options struct {
	Set      []string      // each key.path=value
	Seed     *int64        // nil keeps the scenario's
	Duration time.Duration // 0 keeps the scenario's
	// Protocols gives, for each protocol's name, a function that returns a pointer to a new struct
	// of its options, holding the defaults.
	Protocols map[string]func() any
	Warn      func(string) // may be nil
}
