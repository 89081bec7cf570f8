package topologies

import "time"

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

// Source says how an imported file is read, and how it is fitted to the run.
type Source struct {
	Format    string               `yaml:"format"`
	Decimal   string               `yaml:"decimal"`
	Dates     string               `yaml:"dates"`
	Units     map[string]string    `yaml:"units"` // of a table's columns
	Names     map[string]string    `yaml:"names"` // of nodes, by their ids in the file
	Window    *Span[time.Duration] `yaml:"window"`
	TimeScale *float64             `yaml:"time_scale"`
	Shift     *time.Duration       `yaml:"shift"`
	Scale     *float64             `yaml:"scale"`
	Origin    []float64            `yaml:"origin"` // latitude and longitude
}
