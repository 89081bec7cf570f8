package sumo

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/internal/units"
)

// An identity has the element's name, since a vehicle and a person may have the same id.
type identity struct{ kind, id string }

// traffic follows who is where from one timestep to the next. End is the current timestep.
type traffic struct {
	*formats.Contents
	begun    bool
	shortest time.Duration // from one timestep to the next, so far
	period   time.Duration // of a file that leaves out its empty timesteps; otherwise 0
	known    map[identity]*formats.Node
	present  []*formats.Node
	renamed  []string
}

func newTraffic() *traffic {
	return &traffic{Contents: &formats.Contents{}, shortest: formats.Forever, known: map[identity]*formats.Node{}}
}

// advance starts a timestep. One that repeats the time goes on with the last.
func (t *traffic) advance(to time.Duration) error {
	if t.begun && to < t.End {
		return fmt.Errorf("the time %s s comes after %s s; keep one run in a file, with its timesteps in order", inSeconds(to), inSeconds(t.End))
	}
	if t.begun && t.period > 0 && to-t.End >= 2*t.period {
		t.stepTo(t.End + t.period)
	}
	if t.begun && to > t.End {
		t.stepTo(to)
	}
	t.begun, t.End = true, to
	return nil
}

func (t *traffic) stepTo(next time.Duration) {
	t.dismissUnseen()
	t.shortest, t.End = min(t.shortest, next-t.End), next
}

// dismissUnseen ends the stays of those that the current timestep lacks, one step after their last sighting.
func (t *traffic) dismissUnseen() {
	t.present = slices.DeleteFunc(t.present, func(node *formats.Node) bool {
		seen := node.Path.Last().At
		if seen < t.End {
			node.Stays[len(node.Stays)-1].Until = seen + t.shortest
		}
		return seen < t.End
	})
}

func (t *traffic) see(who identity, position units.Point) error {
	node, err := t.node(who)
	if err != nil {
		return err
	}
	switch last := node.Path.Last(); {
	case node.Stays == nil:
		t.admit(node)
	case node.Stays[len(node.Stays)-1].Until != formats.Forever:
		t.admit(node)
		node.Path.Append(track.Fix{At: t.End, Position: last.Position}) // it jumps, since its way is not known
	case last.At == t.End && last.Position != position:
		return errors.New("it is in two places at one time; give each its own id")
	}
	node.Path.Append(track.Fix{At: t.End, Position: position})
	return nil
}

func (t *traffic) admit(node *formats.Node) {
	node.Stays = append(node.Stays, formats.Stay{From: t.End, Until: formats.Forever})
	t.present = append(t.present, node)
}

func (t *traffic) node(who identity) (*formats.Node, error) {
	if node := t.known[who]; node != nil {
		return node, nil
	}
	id := who.id
	for _, taken := t.Find(id); taken; _, taken = t.Find(id) {
		id = who.kind + "." + id
	}
	if id != who.id {
		t.renamed = append(t.renamed, id)
	}
	number, err := t.Node(id)
	if err != nil {
		return nil, err
	}
	t.known[who] = t.Nodes[number]
	return t.Nodes[number], nil
}

func (t *traffic) finish() {
	t.dismissUnseen()
	for _, node := range t.Nodes {
		if first := node.Stays[0]; first.From == 0 && first.Until == formats.Forever {
			node.Stays = nil
		}
	}
	if len(t.renamed) > 0 {
		t.Doubts = append(t.Doubts, fmt.Sprintf(
			"%d id(s) are used by two of vehicle, person and container, so the later has its kind in front, as in %.60q", len(t.renamed), t.renamed[0]))
	}
}
