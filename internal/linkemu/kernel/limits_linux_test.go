package kernel

import (
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/plan"
)

// graph has as many directed links as asked, all of one quality. The first is from node 0 to node 1.
func graph(nodes, links int, quality plan.Quality) *plan.Plan {
	p := &plan.Plan{Duration: time.Minute, Nodes: make([]plan.Node, nodes)}
	for from := range nodes {
		for to := range nodes {
			if from != to && len(p.Links) < links {
				p.Links = append(p.Links, plan.Link{From: from, To: to, Signal: -50, Quality: quality})
			}
		}
	}
	return p
}

func TestWhatAPlanNeeds(t *testing.T) {
	link := func(quality plan.Quality) *plan.Plan { return graph(2, 1, quality) }
	later := func(change plan.LinkChange) *plan.Plan {
		p := link(plan.Quality{})
		p.Events = []plan.Event{{At: time.Second, Change: change}}
		return p
	}
	radio := graph(2, 0, plan.Quality{})
	radio.Nodes[1].Radio.Quality.Delay = time.Millisecond
	shared, wireless := link(plan.Quality{}), link(plan.Quality{})
	shared.Channel.CSMA, wireless.Radiotap = true, true
	fading := link(plan.Quality{})
	fading.Propagation.Fading = 1
	for name, c := range map[string]struct {
		plan    *plan.Plan
		netem   bool
		refusal string
	}{
		"loss alone":          {plan: link(plan.Quality{Loss: 0.5, Queue: 100})},
		"a shared channel":    {plan: shared, refusal: "mac: csma"},
		"fading":              {plan: fading, refusal: "fading"},
		"radiotap":            {plan: wireless, refusal: "radiotap"},
		"a delay":             {plan: link(plan.Quality{Delay: time.Microsecond}), netem: true},
		"a rate":              {plan: link(plan.Quality{Rate: 8}), netem: true},
		"a radio's delay":     {plan: radio, netem: true},
		"an event's delay":    {plan: later(plan.LinkChange{Delay: new(time.Second)}), netem: true},
		"the longest delay":   {plan: link(plan.Quality{Delay: 274 * time.Second}), netem: true},
		"too long a delay":    {plan: link(plan.Quality{Delay: 275 * time.Second}), refusal: "4m35s"},
		"too long later":      {plan: later(plan.LinkChange{Delay: new(time.Hour)}), refusal: "1h"},
		"the widest jitter":   {plan: link(plan.Quality{Delay: time.Second, Jitter: 100 * time.Millisecond}), netem: true},
		"too wide a jitter":   {plan: link(plan.Quality{Delay: time.Second, Jitter: 101 * time.Millisecond}), refusal: "jitter of 101ms"},
		"nearly whole bytes":  {plan: link(plan.Quality{Rate: 4004}), netem: true},
		"half a byte":         {plan: link(plan.Quality{Rate: 3996}), refusal: "whole bytes"},
		"less than a byte":    {plan: link(plan.Quality{Rate: 3}), refusal: "whole bytes"},
		"the most nodes":      {plan: graph(1024, 0, plan.Quality{})},
		"too many nodes":      {plan: graph(1025, 0, plan.Quality{}), refusal: "1024 nodes"},
		"the most rates":      {plan: graph(101, 10_000, plan.Quality{Rate: 1e6}), netem: true},
		"too many rates":      {plan: graph(101, 10_001, plan.Quality{Rate: 1e6}), refusal: "10001 links"},
		"any count of delays": {plan: graph(101, 10_001, plan.Quality{Delay: time.Second}), netem: true},
	} {
		netem, err := check(c.plan, linkemu.NewTable(c.plan))
		if netem != c.netem || (err != nil) != (c.refusal != "") || err != nil && !strings.Contains(err.Error(), c.refusal) {
			t.Errorf("%s: got %v, %v; want %v, %q", name, netem, err, c.netem, c.refusal)
		}
	}
}
