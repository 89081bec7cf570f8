package formats

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Names gathers the names of keys, columns or elements that a reader does not use.
type Names map[string]bool

// maxNames keeps a warning to a few lines.
const maxNames = 20

// SkipNames notes the names, if there are any, as in: the columns "a", "b".
func (c *Contents) SkipNames(what string, names Names) {
	var quoted []string
	for _, name := range slices.Sorted(maps.Keys(names)) {
		quoted = append(quoted, fmt.Sprintf("%.40q", name))
	}
	if len(quoted) > maxNames {
		quoted = append(quoted[:maxNames], fmt.Sprintf("and %d more", len(names)-maxNames))
	}
	if len(quoted) > 0 {
		c.Skip("the %s %s", what, strings.Join(quoted, ", "))
	}
}
