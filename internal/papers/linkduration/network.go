package linkduration

import (
	"math"
	"math/rand/v2"
)

// link has the same cost in both directions. Times are in units of t.
type link struct {
	a, b  int
	born  int64
	final float64 // c
}

type network struct {
	nodes int
	links []link
}

// pricing gives the cost of a link from its age and its c.
type pricing func(age int64, final float64) float32

// waxman grows a graph as BRITE does: each node lands in a square and joins two earlier ones, drawn
// with the weight exp(-d / (beta L)). Waxman's alpha scales all weights alike, and so has no effect.
func waxman(r *rand.Rand, nodes int) network {
	const linksPerNode, beta = 2, 0.2
	net, x, y := network{nodes: nodes}, make([]float64, nodes), make([]float64, nodes)
	for n := range nodes {
		x[n], y[n] = r.Float64(), r.Float64()
		weights := make([]float64, n)
		for earlier := range weights {
			weights[earlier] = math.Exp(-math.Hypot(x[n]-x[earlier], y[n]-y[earlier]) / (beta * math.Sqrt2))
		}
		for range min(linksPerNode, n) {
			peer := draw(r, weights)
			weights[peer] = 0
			net.links = append(net.links, link{a: n, b: peer, born: r.Int64N(week + 1), final: randomFinal(r)})
		}
	}
	return net
}

func randomFinal(r *rand.Rand) float64 { return float64(minFinal + r.IntN(maxFinal-minFinal+1)) }

// draw picks an index in proportion to its weight.
func draw(r *rand.Rand, weights []float64) (picked int) {
	sum := 0.0
	for i, weight := range weights {
		if sum += weight; r.Float64()*sum < weight {
			picked = i
		}
	}
	return picked
}

// twoPaths is the paper's Figure 5: node 0 reaches the last node by node 1 or by node 2. The first
// half of the links is the path by node 1.
func twoPaths(first, second []link) network {
	net := network{nodes: len(first) + len(second)}
	next := 3
	for side, path := range [][]link{first, second} {
		from := 0
		for i, l := range path {
			switch l.a = from; i {
			case 0:
				l.b = 1 + side
			case len(path) - 1:
				l.b = net.nodes - 1
			default:
				l.b, next = next, next+1
			}
			net.links, from = append(net.links, l), l.b
		}
	}
	return net
}

func (n network) lastBirth() (last int64) {
	for _, l := range n.links {
		last = max(last, l.born)
	}
	return last
}
