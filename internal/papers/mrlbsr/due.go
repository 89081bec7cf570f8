package mrlbsr

import (
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/plan"
)

// loopsDue is how many LREQs a flood returns if nothing limits it. Among the nodes that the source
// reaches and that reach it, each link carries one broadcast. All of those return but the first
// that each other node hears.
func loopsDue(p *plan.Plan) int {
	links := linkemu.TableAt(p, 0)
	out, in := make([][]int, len(p.Nodes)), make([][]int, len(p.Nodes))
	for from := range out {
		for _, link := range links.From(from) {
			out[from], in[link.To] = append(out[from], link.To), append(in[link.To], from)
		}
	}
	reached, reaching := reachable(out), reachable(in)
	due := 1
	for node := range out {
		if !reached[node] || !reaching[node] {
			continue
		}
		due--
		for _, to := range out[node] {
			if reaching[to] {
				due++
			}
		}
	}
	return due
}

func reachable(neighbors [][]int) []bool {
	seen := make([]bool, len(neighbors))
	seen[source] = true
	for queue := []int{source}; len(queue) > 0; queue = queue[1:] {
		for _, next := range neighbors[queue[0]] {
			if !seen[next] {
				seen[next], queue = true, append(queue, next)
			}
		}
	}
	return seen
}
