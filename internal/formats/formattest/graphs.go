package formattest

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/formats"
)

// IsGraph compares contents with a text of one line for each node, direction, doubt and unused part:
//
//	a "Label" at 1 2 0
//	a>b -60dBm loss 0.25 delay 3ms jitter 1ms rate 1e+06
//	doubt: ...
//	unused: ...
func IsGraph(t testing.TB, c *formats.Contents, want string) {
	t.Helper()
	var got, wanted []string
	for _, node := range c.Nodes {
		got = append(got, nodeLine(node, c.Degrees))
	}
	for _, link := range c.Links {
		got = append(got, c.Nodes[link.From].ID+">"+c.Nodes[link.To].ID+linkValues(link))
	}
	for _, doubt := range c.Doubts {
		got = append(got, "doubt: "+doubt)
	}
	for _, unused := range c.Skipped() {
		got = append(got, "unused: "+unused)
	}
	for line := range strings.Lines(strings.TrimSpace(want)) {
		wanted = append(wanted, strings.TrimSpace(line))
	}
	if !slices.Equal(got, wanted) {
		t.Errorf("got\n%s\nwant\n%s", strings.Join(got, "\n"), strings.Join(wanted, "\n"))
	}
}

func nodeLine(node *formats.Node, degrees bool) string {
	line := node.ID
	if node.Label != "" {
		line += fmt.Sprintf(" %q", node.Label)
	}
	if node.Path.Len() == 0 {
		return line
	}
	p := node.Path.First().Position
	if degrees {
		return line + fmt.Sprintf(" at %gN %gE", float64(p.Y), float64(p.X))
	}
	return line + fmt.Sprintf(" at %g %g %g", float64(p.X), float64(p.Y), float64(p.Z))
}

func linkValues(link formats.Link) (text string) {
	if link.Signal != nil {
		text += fmt.Sprintf(" %gdBm", float64(*link.Signal))
	}
	if link.Loss != nil {
		text += fmt.Sprintf(" loss %.6g", float64(*link.Loss))
	}
	if link.Delay != nil {
		text += " delay " + link.Delay.String()
	}
	if link.Jitter != nil {
		text += " jitter " + link.Jitter.String()
	}
	if link.Rate != nil {
		text += fmt.Sprintf(" rate %.6g", float64(*link.Rate))
	}
	return text
}
