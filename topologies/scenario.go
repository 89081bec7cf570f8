// Package topologies is the scenario as Go values, for a lab in a Go test. The types mirror the
// scenario file, and docs/scenario.md is the reference for every key.
//
// Later releases may add fields, so name the fields in a literal.
package topologies

import "time"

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

// Routing names a protocol or a command.
type Routing struct {
	Protocol string `yaml:"protocol"`
	Command  string `yaml:"command"`
	// Agent is a command that starts a program built on nodeagent.Main. It checks its own Options.
	Agent string `yaml:"agent"`
	// Config names a template, from which each node gets a configuration file.
	Config string `yaml:"config"`
	// Options holds the protocol's own keys. A value is text as in the file ("500ms"), a value of
	// the option's own type, or a slice of these.
	Options map[string]any `yaml:",inline"`
}
