// Package formattest has what the tests of all importers share.
package formattest

import (
	"errors"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/testenv"
	"github.com/manetbed/manetbed/internal/textfile"
)

// Read reads a text as a file with that content would be.
func Read(format formats.Format, text string, o formats.Options) (*formats.Contents, error) {
	reader, err := textfile.NewReader(strings.NewReader(text))
	if err != nil {
		return nil, err
	}
	format.Recognise(reader.Head())
	return format.Read(reader, o)
}

// MustRead reads a text that has no fault.
func MustRead(t testing.TB, format formats.Format, text string, o formats.Options) *formats.Contents {
	t.Helper()
	contents, err := Read(format, text, o)
	if err != nil {
		t.Fatal(err)
	}
	checkSound(t, contents)
	return contents
}

// Corpus returns the bytes of a real input file.
func Corpus(t *testing.T, name string) string {
	t.Helper()
	raw, err := os.ReadFile(testenv.Corpus(t, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(raw)
}

// Refuses checks that a text has a fault at a line, with a message that holds some words.
func Refuses(t testing.TB, format formats.Format, text string, o formats.Options, line int, words string) {
	t.Helper()
	_, err := Read(format, text, o)
	if at, placed := errors.AsType[*textfile.Error](err); !placed || at.Line != line || !strings.Contains(at.Message, words) {
		t.Errorf("%.200q gives the error %v, want %q at line %d", text, err, words, line)
	}
}

// Fuzz checks that any text gives sound contents, or a fault with a line. It starts from the
// samples, each also cut short at every byte.
func Fuzz(f *testing.F, format formats.Format, samples ...string) {
	f.Helper()
	check := func(t testing.TB, text string) {
		contents, err := Read(format, text, formats.Options{})
		switch at, placed := errors.AsType[*textfile.Error](err); {
		case err == nil:
			checkSound(t, contents)
		case placed && at.Line < 1, !placed && !strings.HasPrefix(text, "\x1f\x8b"):
			t.Errorf("%q gives an error without a line: %v", text, err)
		}
	}
	for _, sample := range samples {
		MustRead(f, format, sample, formats.Options{})
		for end := range len(sample) {
			check(f, sample[:end])
		}
		f.Add(sample)
	}
	f.Fuzz(func(t *testing.T, text string) { check(t, text) })
}

func checkSound(t testing.TB, c *formats.Contents) {
	t.Helper()
	for number, node := range c.Nodes {
		if found, _ := c.Find(node.ID); node.ID == "" || found != number {
			t.Errorf("node %d has the id %q", number, node.ID)
		}
		for fix := range node.Path.All() {
			x, y, z := math.Abs(float64(fix.Position.X)), math.Abs(float64(fix.Position.Y)), math.Abs(float64(fix.Position.Z))
			if !(max(x, y, z) <= formats.MaxValue) || c.Degrees && (x > 360 || y > 90) {
				t.Errorf("node %q is at %v", node.ID, fix.Position)
			}
		}
		for i, stay := range node.Stays {
			if stay.From >= stay.Until || i > 0 && stay.From <= node.Stays[i-1].Until {
				t.Errorf("node %q has the stays %v", node.ID, node.Stays)
			}
		}
	}
	links := c.Links
	for _, change := range c.Changes {
		links = append(links, change.Link)
	}
	for _, link := range links {
		if link.From == link.To || max(link.From, link.To) >= len(c.Nodes) || link.Loss != nil && !(*link.Loss >= 0 && *link.Loss <= 1) {
			t.Errorf("an unsound link: %+v", link)
		}
	}
}
