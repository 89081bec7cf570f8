package formats

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/internal/units"
)

// Forever is the end of a stay that the file does not end.
const Forever = time.Duration(math.MaxInt64)

// Contents is what a file holds, in the file's own times and coordinates.
type Contents struct {
	Nodes   []*Node
	Links   []Link   // that hold from the start, each direction once
	Changes []Change // in any order of time; of two at one time the later holds

	End   time.Duration // the last time that the file speaks of
	Epoch time.Time     // the date of time zero, in a file with dates
	// Degrees says that X is the longitude and Y the latitude. Z is in metres all the same.
	Degrees bool
	// OneDevice says that the nodes may be parts of one node's way, as the tracks of a GPX file.
	OneDevice bool
	// Dimensions is set if another file decided it, so that a saved scenario needs only this one.
	Dimensions int

	Unused []string // what the file holds and a run cannot use, each as a noun phrase
	Doubts []string // guesses that the user should know of, each with the setting that decides

	numbers   map[string]int
	links     map[[2]int]int
	selfLoops map[int]bool
}

// Node is one node. Its number is its index in Contents.Nodes.
type Node struct {
	ID    string
	Label string     // a name for people, if the file has one beside the id
	Path  track.Path // one fix for a node that stands; none if the file does not place it
	Stays []Stay     // when it is present, in order and apart; nil for always
}

// Stay is the time from From until just before Until.
type Stay struct{ From, Until time.Duration }

// Link is one direction between two nodes. A nil field is one that the file does not give.
type Link struct {
	From, To int
	Signal   *units.DBm
	PathLoss *units.Decibels
	Loss     *units.Ratio
	Delay    *time.Duration
	Jitter   *time.Duration
	Rate     *units.BitRate
}

// Reversed is the other direction, with the same values.
func (l Link) Reversed() Link {
	l.From, l.To = l.To, l.From
	return l
}

// Over returns an earlier entry for the link, with the values that l gives in place of its own.
func (l Link) Over(earlier Link) Link {
	if l.Signal == nil && l.PathLoss == nil {
		l.Signal, l.PathLoss = earlier.Signal, earlier.PathLoss
	}
	l.Loss, l.Rate = cmp.Or(l.Loss, earlier.Loss), cmp.Or(l.Rate, earlier.Rate)
	l.Delay, l.Jitter = cmp.Or(l.Delay, earlier.Delay), cmp.Or(l.Jitter, earlier.Jitter)
	return l
}

// Change makes a link exist from a time on, with the values given, or ends it.
type Change struct {
	At time.Duration
	Link
	Down bool
}

// Find returns the number of the node with an id.
func (c *Contents) Find(id string) (int, bool) {
	number, known := c.numbers[id]
	return number, known
}

// Node returns the number of the node with an id, which must not be empty, and adds the node if it is new.
func (c *Contents) Node(id string) (int, error) {
	if number, known := c.numbers[id]; known {
		return number, nil
	}
	if len(c.Nodes) == address.MaxNodes {
		return 0, fmt.Errorf("more than %d nodes; split the file", address.MaxNodes)
	}
	if c.numbers == nil {
		c.numbers = map[string]int{}
	}
	c.numbers[id] = len(c.Nodes)
	c.Nodes = append(c.Nodes, &Node{ID: id})
	return len(c.Nodes) - 1, nil
}

// Join adds directions of links. An entry that repeats one is laid over it.
func (c *Contents) Join(directions ...Link) error {
	for _, link := range directions {
		switch at, repeated := c.links[[2]int{link.From, link.To}]; {
		case c.isSelfLoop(link):
		case repeated:
			c.Links[at] = link.Over(c.Links[at])
		case len(c.Links) == MaxLinks:
			return fmt.Errorf("more than %d links, counting each direction; split the file", MaxLinks)
		default:
			if c.links == nil {
				c.links = map[[2]int]int{}
			}
			c.links[[2]int{link.From, link.To}] = len(c.Links)
			c.Links = append(c.Links, link)
		}
	}
	return nil
}

// Change adds a change of one direction, and moves End past it.
func (c *Contents) Change(change Change) error {
	if len(c.Changes) == MaxChanges {
		return fmt.Errorf("more than %d changes of links, counting each direction; split the file", MaxChanges)
	}
	if c.End = max(c.End, change.At); !c.isSelfLoop(change.Link) {
		c.Changes = append(c.Changes, change)
	}
	return nil
}

func (c *Contents) isSelfLoop(link Link) bool {
	if link.From == link.To {
		if c.selfLoops == nil {
			c.selfLoops = map[int]bool{}
		}
		c.selfLoops[link.From] = true
	}
	return link.From == link.To
}

// Skip notes something that a run cannot use, once.
func (c *Contents) Skip(format string, args ...any) {
	if phrase := fmt.Sprintf(format, args...); !slices.Contains(c.Unused, phrase) {
		c.Unused = append(c.Unused, phrase)
	}
}

// Skipped lists all that a run cannot use.
func (c *Contents) Skipped() []string {
	if len(c.selfLoops) == 0 {
		return c.Unused
	}
	return append(slices.Clip(c.Unused), fmt.Sprintf("links from %d node(s) to themselves", len(c.selfLoops)))
}
