// Package graphdata is what the readers of graphs share: the names under which files give a node's
// or a link's values, and how entries become directions of links.
package graphdata

import (
	"fmt"
	"reflect"

	"github.com/manetbed/manetbed/internal/formats"
)

// Values are the texts of an entry, by names in lower case. What uses one removes it.
type Values map[string]string

// Take removes and returns the first of some values that is not empty.
func (v Values) Take(names ...string) string {
	for _, name := range names {
		if text := v[name]; text != "" {
			delete(v, name)
			return text
		}
	}
	return ""
}

// Leave adds the names of the values that nothing has used.
func (v Values) Leave(unused formats.Names) {
	for name, text := range v {
		if text != "" {
			unused[name] = true
		}
	}
}

// Graph fills Contents. Finish completes them.
type Graph struct {
	*formats.Contents
	degrees, plain places
	misplaced      map[int]bool
	directions     map[[2]int]direction
	replaced       map[[2]int]bool
}

type direction struct {
	index   int // in Links
	implied bool
}

// New returns an empty graph.
func New() *Graph {
	return &Graph{
		Contents: &formats.Contents{}, degrees: places{}, plain: places{}, misplaced: map[int]bool{},
		directions: map[[2]int]direction{}, replaced: map[[2]int]bool{},
	}
}

// Way says what an entry tells of the direction from its target to its source.
type Way int

// The ways of an entry.
const (
	OneWay   Way = iota // nothing
	BothWays            // the same as of its own
	Implied             // the same, unless another entry is for that direction
)

// Add adds an entry. The values of a later one for a direction are laid over those of an earlier.
func (g *Graph) Add(link formats.Link, way Way) error {
	if err := g.add(link, false); err != nil || way == OneWay {
		return err
	}
	return g.add(link.Reversed(), way == Implied)
}

func (g *Graph) add(link formats.Link, implied bool) error {
	ends := [2]int{link.From, link.To}
	earlier, repeated := g.directions[ends]
	switch {
	case link.From == link.To:
		return g.Join(link)
	case !repeated:
		earlier.index = len(g.Links)
	case implied && !earlier.implied:
		return nil
	case earlier.implied && !implied:
		g.Links[earlier.index] = link
	case differ(link, g.Links[earlier.index]):
		g.replaced[[2]int{min(link.From, link.To), max(link.From, link.To)}] = true
	}
	g.directions[ends] = direction{earlier.index, implied}
	return g.Join(link)
}

// differ reports whether two entries give one quantity different values.
func differ(a, b formats.Link) bool { return !reflect.DeepEqual(a.Over(b), b.Over(a)) }

// Unanswered counts the directions that an entry gives and whose way back no entry gives.
func (g *Graph) Unanswered() (count int) {
	for ends, own := range g.directions {
		if back, exists := g.directions[[2]int{ends[1], ends[0]}]; !own.implied && (!exists || back.implied) {
			count++
		}
	}
	return count
}

// Doubt notes a guess that the user should know of.
func (g *Graph) Doubt(format string, args ...any) {
	g.Doubts = append(g.Doubts, fmt.Sprintf(format, args...))
}

// Finish places the nodes, and notes what was left out.
func (g *Graph) Finish() *formats.Contents {
	g.placeNodes()
	if len(g.replaced) > 0 {
		g.Skip("the earlier values of %d link(s) listed again with others", len(g.replaced))
	}
	return g.Contents
}
