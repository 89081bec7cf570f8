package linkemu

import (
	"math"
	"slices"

	"github.com/manetbed/manetbed/internal/units"
)

// grid finds the nodes that were put within a fixed radius of each other. It leaves height aside,
// which can only make it find more.
type grid struct {
	radius float64
	cells  map[cell][]pin // only those that hold a node
	spare  [][]pin        // of cells that emptied
	places []place        // by node
}

type cell struct{ x, y int32 }

type pin struct {
	node int
	x, y float64
}

type place struct {
	cell  cell
	index int
	known bool
}

func newGrid(nodes int, radius float64) *grid {
	return &grid{radius: radius, cells: map[cell][]pin{}, places: make([]place, nodes)}
}

// line lets the outermost cells stretch without end.
func (g *grid) line(coordinate float64) int32 {
	return int32(min(max(math.Floor(coordinate/g.radius), -1<<30), 1<<30))
}

func (g *grid) put(node int, at units.Point) {
	p := pin{node, float64(at.X), float64(at.Y)}
	c := cell{g.line(p.x), g.line(p.y)}
	if old := g.places[node]; old.known {
		if old.cell == c {
			g.cells[c][old.index] = p
			return
		}
		g.remove(old)
	}
	pins, ok := g.cells[c]
	if last := len(g.spare) - 1; !ok && last >= 0 {
		pins, g.spare = g.spare[last], slices.Delete(g.spare, last, last+1)
	}
	g.places[node] = place{c, len(pins), true}
	g.cells[c] = append(pins, p)
}

func (g *grid) remove(old place) {
	pins := g.cells[old.cell]
	g.places[pins[len(pins)-1].node].index = old.index
	if pins = removeAt(pins, old.index); len(pins) > 0 {
		g.cells[old.cell] = pins
		return
	}
	delete(g.cells, old.cell)
	g.spare = append(g.spare, pins)
}

// appendNear appends the other nodes within the radius of a node.
func (g *grid) appendNear(nodes []int, node int) []int {
	home := g.places[node]
	centre := g.cells[home.cell][home.index]
	for x := home.cell.x - 1; x <= home.cell.x+1; x++ {
		for y := home.cell.y - 1; y <= home.cell.y+1; y++ {
			for _, p := range g.cells[cell{x, y}] {
				dx, dy := p.x-centre.x, p.y-centre.y
				if dx*dx+dy*dy <= g.radius*g.radius && p.node != node {
					nodes = append(nodes, p.node)
				}
			}
		}
	}
	return nodes
}
