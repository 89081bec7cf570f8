package report

import (
	"net/netip"
	"strings"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/plan"
)

// Setting is what does not change on a map. scene.js reads it.
type Setting struct {
	Nodes     []settingNode `json:"nodes"`
	Flows     []settingFlow `json:"flows"`
	Geometric bool          `json:"geometric"`
	Placed    bool          `json:"placed"`
	Walls     [][4]float64  `json:"walls"`
}

type settingNode struct {
	Name        string     `json:"name"`
	Label       string     `json:"label,omitempty"`
	Address     netip.Addr `json:"address"`
	Sensitivity float64    `json:"sensitivity_dbm"`
}

type settingFlow struct {
	From    int        `json:"from"`
	To      int        `json:"to"`
	Name    string     `json:"name"`
	Address netip.Addr `json:"address"` // of To
	Start   float64    `json:"start"`
	Stop    float64    `json:"stop"`
}

// SettingOf describes a plan for the map. A graph keeps its file's positions only if most nodes have one
// to themselves, since a map with nodes on top of each other cannot be read.
func SettingOf(p *plan.Plan) Setting {
	s := Setting{Geometric: p.Geometric, Flows: []settingFlow{}, Walls: [][4]float64{}}
	places, all := map[[2]float64]bool{}, true
	for number, node := range p.Nodes {
		label := node.Label
		if label == node.Name {
			label = ""
		}
		s.Nodes = append(s.Nodes, settingNode{node.Name, label, address.IPv4(number), float64(node.Radio.Sensitivity)})
		at := node.Mobility.Start
		if node.Mobility.Model == plan.Path {
			at = new(node.Mobility.Path.At(0))
		}
		if all = all && at != nil; all {
			places[[2]float64{float64(at.X), float64(at.Y)}] = true
		}
	}
	s.Placed = p.Geometric || all && 10*len(places) >= 9*len(p.Nodes)
	for _, f := range p.Flows {
		family := map[bool]string{true: "ipv6", false: "ipv4"}[f.IPv6]
		name := withArrows(flowName(p.Nodes[f.From].Name, p.Nodes[f.To].Name, f.Type.String(), family))
		s.Flows = append(s.Flows, settingFlow{f.From, f.To, name, f.Address(f.To), f.Start.Seconds(), f.Stop.Seconds()})
	}
	for _, wall := range p.Propagation.Walls {
		s.Walls = append(s.Walls, [4]float64{float64(wall.From.X), float64(wall.From.Y), float64(wall.To.X), float64(wall.To.Y)})
	}
	return s
}

func withArrows(text string) string { return strings.ReplaceAll(text, " -> ", " → ") }
