// Package promised holds what the product offers against a recorded listing, for tests.
// docs/compatibility.md says what is promised.
package promised

import (
	"os"
	"slices"
	"strings"
	"testing"
)

const recordVariable = "MANETBED_RECORD"

// Check fails unless a file lists exactly the offered lines. With MANETBED_RECORD set it adds the
// new ones to the file. It never takes one out.
func Check(t testing.TB, file string, offered []string) {
	t.Helper()
	text, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	recorded := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	if gone := without(recorded, offered); len(gone) > 0 {
		t.Errorf("removed or changed, which breaks the promise in %s:\n  %s\nbring it back, and add what is new beside it",
			file, strings.Join(gone, "\n  "))
		return
	}
	switch added := without(offered, recorded); {
	case len(added) == 0:
	case os.Getenv(recordVariable) == "":
		t.Errorf("added, and not yet in %s:\n  %s\nif it is to stay for ever, run this test again with %s=1, and commit the file",
			file, strings.Join(added, "\n  "), recordVariable)
	default:
		if err := os.WriteFile(file, []byte(strings.Join(without(offered, nil), "\n")+"\n"), 0o666); err != nil {
			t.Error(err)
		}
	}
}

// without gives the lines that are not among others, sorted and each once.
func without(lines, others []string) []string {
	left := slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) })
	slices.Sort(left)
	return slices.Compact(left)
}
