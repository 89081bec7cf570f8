package formats

import (
	"strconv"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/address"
)

func TestContentsEndAtTheLimits(t *testing.T) {
	c := Contents{Links: make([]Link, MaxLinks-1, MaxLinks), Changes: make([]Change, MaxChanges-1, MaxChanges)}
	for i := range address.MaxNodes - 1 {
		_, _ = c.Node(strconv.Itoa(i))
	}
	for want, add := range map[string]func(i int) error{
		"more than 65534 nodes":     func(i int) error { _, err := c.Node(strconv.Itoa(-i)); return err },
		"more than 2000000 links":   func(i int) error { return c.Join(Link{To: i}) },
		"more than 2000000 changes": func(i int) error { return c.Change(Change{Link: Link{To: i}}) },
	} {
		if last, past := add(1), add(2); last != nil || past == nil || !strings.Contains(past.Error(), want) {
			t.Errorf("got %v and %v, want only %s", last, past, want)
		}
	}
}
