// Package view is the link table at one moment, by name and in plain units, as users are shown it.
package view

import (
	"cmp"
	"math"
	"net/netip"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/plan"
)

// Network is what inspect prints.
type Network struct {
	At       float64 `json:"at"`
	Duration float64 `json:"duration"`
	Nodes    []Node  `json:"nodes"`
	Links    []Link  `json:"links"`
}

// Node is one node.
type Node struct {
	Name     string     `json:"name"`
	Address  netip.Addr `json:"address"`
	Address6 netip.Addr `json:"address6,omitzero"`
	Position [3]float64 `json:"position"`
	Routing  string     `json:"routing"`
	Label    string     `json:"label,omitempty"`
}

// Link is one direction of a link.
type Link struct {
	From     string  `json:"from"`
	To       string  `json:"to"`
	Signal   float64 `json:"rssi_dbm"`
	Loss     float64 `json:"loss"`
	DelayMs  float64 `json:"delay_ms"`
	JitterMs float64 `json:"jitter_ms"`
	Rate     float64 `json:"rate_bps"` // 0 is no limit
	OneWay   bool    `json:"one_way"`
}

// Of shows a table, which has been advanced to at.
func Of(p *plan.Plan, table *linkemu.Table, at time.Duration) Network {
	network := Network{At: at.Seconds(), Duration: p.Duration.Seconds(), Links: []Link{}}
	for from, node := range p.Nodes {
		position := table.Position(from)
		network.Nodes = append(network.Nodes, Node{
			Name: node.Name, Label: node.Label, Address: address.IPv4(from),
			Position: [3]float64{float64(position.X), float64(position.Y), float64(position.Z)},
			Routing:  cmp.Or(node.Routing.Protocol, "command"),
		})
		if p.IPv6 {
			network.Nodes[from].Address6 = address.IPv6(from)
		}
		for _, link := range table.From(from) {
			_, hasReverse := table.Link(link.To, from)
			network.Links = append(network.Links, Link{
				From: node.Name, To: p.Nodes[link.To].Name, OneWay: !hasReverse,
				Signal:   math.Round(float64(table.Signal(from, link.To))*1000) / 1000,
				Loss:     float64(link.Quality.Loss),
				DelayMs:  float64(link.Quality.Delay) / float64(time.Millisecond),
				JitterMs: float64(link.Quality.Jitter) / float64(time.Millisecond),
				Rate:     float64(link.Quality.Rate),
			})
		}
	}
	return network
}
