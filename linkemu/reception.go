package linkemu

import (
	"math/rand/v2"

	"github.com/manetbed/manetbed/internal/units"
)

// Reception is a transmission's mean power at one node.
type Reception struct {
	To     int
	Signal units.DBm
	Linked bool // the table has this link; without one the node can only sense it, or be disturbed
}

// AppendReached appends, sorted by To, the nodes that have a link from a sender, and those others at
// which its mean signal is at least floor. A cut link and a radio that is off carry no power at all.
func (t *Table) AppendReached(reached []Reception, from int, floor units.DBm) []Reception {
	for to := range t.out {
		_, linked := t.find(from, to)
		if signal := t.Signal(from, to); linked || signal >= floor && t.script.allows(from, to) {
			reached = append(reached, Reception{to, signal, linked})
		}
	}
	return reached
}

// Fade draws the factor on the mean power of one frame at one node. Without fading it is 1, and
// draws nothing.
func (t *Table) Fade(*rand.Rand) float64 { return 1 }
