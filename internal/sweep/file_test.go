package sweep

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const asTyped = `scenario: demo
seeds: [1,2]
duration: 1.5m
virtual: true
backend: user
set:
  nodes.Gate.label: Zürich
  events: [{cut: [no, 010]}, {cut: [on, 1e3]}]
vary:
  flows.0.to: [no, on, 010, 1e3]
  Größe:
    Groß: {radio.range: 2km}
`

// readText describes a sweep without the places of its parts.
func readText(t *testing.T, text string) (string, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "f.yaml")
	must(t, os.WriteFile(path, []byte(text), 0o600))
	spec, err := Read(path, func(string) {})
	return regexp.MustCompile(` `+regexp.QuoteMeta(path)+`:\d+:\d+`).ReplaceAllString(fmt.Sprint(spec), ""), err
}

func TestASweepAsPeopleSaveItIsTheSame(t *testing.T) {
	const want = "{f demo [{nodes.Gate.label Zürich} {events [{cut: [no, 010]}, {cut: [on, 1e3]}]}] 1m30s " +
		"[{flows.0.to [{no [{flows.0.to no}]} {on [{flows.0.to on}]} {010 [{flows.0.to 010}]} {1e3 [{flows.0.to 1e3}]}]} " +
		"{Größe [{Groß [{radio.range 2km}]}]}] [1 2] true user false []}"
	utf16, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(asTyped, "\n", "\r\n"))
	windows, _ := charmap.Windows1252.NewEncoder().String(asTyped)
	for _, text := range []string{
		asTyped, "\ufeff" + asTyped, utf16, windows, asTyped + "---\n",
		strings.ReplaceAll(asTyped, "\n", " \t\n"),
		strings.ReplaceAll(asTyped, "  ", "\t"),
		strings.Replace(asTyped, "1.5m", "1,5M", 1),
		regexp.MustCompile(`scenario|seeds|true|user|set|vary|nodes|label|flows|radio`).ReplaceAllStringFunc(asTyped, strings.ToUpper),
		strings.NewReplacer("[no, 010]", "[&a no, 010]", "[no, on", "[*a, on", "{radio.range: 2km}", "{<<: {radio.range: 2km}}").Replace(asTyped),
	} {
		if got, err := readText(t, text); got != want || err != nil {
			t.Errorf("%q gives\n%s, %v", text, got, err)
		}
	}
}

func TestDecimalCommasAreOneValue(t *testing.T) {
	got, err := readText(t, "vary: {routing.stretch: [1,05, 1,1]}\nset: {radio.delay: 1,5ms}")
	if err != nil || !strings.Contains(got, "[{radio.delay 1,5ms}]") || !strings.Contains(got, "[{1,05 [{routing.stretch 1,05}]} {1,1 [{routing.stretch 1,1}]}]") {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestASweepFileInDoubtOrPastALimit(t *testing.T) {
	for text, want := range map[string]string{
		"vary: {routing.stretch: [1,05, 2]}":     "f.yaml:1: 1,05 may be one number or two",
		"vary: &a {x: *a}":                       "the nesting is deeper than the limit",
		"scenario: demo\nSeeds: 1\nseeds: 2":     `f.yaml:3:1: "seeds" stands twice`,
		"scenario: demo\nseeds: 0..1000000":      "more than 1000000 values",
		"vary:\n#" + strings.Repeat(" ", 32<<20): "f.yaml:2: the text is larger than the limit of 32 MiB",
	} {
		if _, err := readText(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(asTyped)
	f.Add("vary:\n\ta: &a [1,5, 2,5]\n\tb: {c: {<<: {d: *a}}}")
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := readText(t, text); err != nil && !regexp.MustCompile(`f\.yaml:[1-9]`).MatchString(err.Error()) {
			t.Errorf("no file and line in %v", err)
		}
	})
}
