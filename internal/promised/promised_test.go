package promised

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

type listener struct {
	testing.TB
	said string
}

func (l *listener) Errorf(format string, args ...any) { l.said += fmt.Sprintf(format, args...) }

func TestOnlyAnAdditionCanBeRecorded(t *testing.T) {
	for _, c := range []struct{ offered, record, says, after string }{
		{"c a a", "", "", "a\nc\n"},
		{"a b c", "", "added, and not yet in", "a\nc\n"},
		{"c b a", "1", "", "a\nb\nc\n"},
		{"a", "", "removed or changed", "a\nc\n"},
		{"a b", "1", "removed or changed", "a\nc\n"},
	} {
		file := filepath.Join(t.TempDir(), "listing")
		if err := os.WriteFile(file, []byte("a\nc\n"), 0o666); err != nil {
			t.Fatal(err)
		}
		t.Setenv(recordVariable, c.record)
		l := &listener{TB: t}
		Check(l, file, strings.Fields(c.offered))
		after, _ := os.ReadFile(file)
		if !strings.HasPrefix(l.said, c.says) || (l.said == "") != (c.says == "") || string(after) != c.after {
			t.Errorf("%+v: it said %q, and left %q", c, l.said, after)
		}
	}
}
