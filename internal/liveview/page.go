package liveview

import (
	_ "embed"
	"encoding/json"
	"net/http"

	"github.com/manetbed/manetbed/internal/page"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/report"
)

//go:embed live.gohtml
var liveBody string

var livePage = page.Kind{Body: liveBody, Module: "live.js", Served: true}

func (v *View) render() ([]byte, error) {
	p, steers := v.lab.Plan, v.lab.Act != nil
	setting := report.SettingOf(p)
	edges := [][2]int{}
	if !setting.Placed {
		edges = edgesOf(p)
	}
	data, err := json.Marshal(map[string]any{"setting": setting, "edges": edges, "steers": steers, "duration": p.Duration.Seconds()})
	if err != nil {
		return nil, err
	}
	return livePage.Render(p.Name+", live", map[string]any{"Plan": p, "Steers": steers, "Report": v.lab.Report, "Data": page.Packed("lab", data)})
}

// edgesOf lists every pair that the scenario ever joins, so that a graph's layout need never change.
func edgesOf(p *plan.Plan) [][2]int {
	edges, seen := [][2]int{}, map[[2]int]bool{}
	add := func(a, b int) {
		if edge := [2]int{min(a, b), max(a, b)}; !seen[edge] {
			seen[edge], edges = true, append(edges, edge)
		}
	}
	for _, link := range p.Links {
		add(link.From, link.To)
	}
	for _, event := range p.Events {
		if event.Action == plan.SetLink {
			add(event.Node, event.Peer)
		}
	}
	return edges
}

func (v *View) servePage(w http.ResponseWriter, _ *http.Request) {
	html, err := v.page()
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = w.Write(html) // the browser may have gone
}
