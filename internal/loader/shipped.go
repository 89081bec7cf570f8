package loader

import (
	"io/fs"
	"strings"

	"github.com/manetbed/manetbed/topologies"
)

// Shipped is a scenario that comes with the program.
type Shipped struct {
	Name    string
	Summary string // its first comment line
	Text    []byte
}

// List returns the shipped scenarios, by name.
func List() []Shipped {
	entries, _ := fs.ReadDir(topologies.Shipped(), ".") // embedded, so it cannot fail
	var all []Shipped
	for _, entry := range entries {
		one := Shipped{Name: strings.TrimSuffix(entry.Name(), ".yaml")}
		one.Text, _ = fs.ReadFile(topologies.Shipped(), entry.Name())
		for line := range strings.Lines(string(one.Text)) {
			if comment, found := strings.CutPrefix(line, "#"); found {
				one.Summary = strings.TrimSpace(comment)
				break
			}
		}
		all = append(all, one)
	}
	return all
}
