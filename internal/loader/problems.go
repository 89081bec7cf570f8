package loader

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/manetbed/manetbed/internal/spelling"
	"github.com/manetbed/manetbed/internal/textfile"
)

const maxProblems = 10

// A path leads to a value from the top of a scenario, as in "nodes.1.radio.range".
type path string

func (p path) key(key string) path {
	if p == "" {
		return path(key)
	}
	return p + "." + path(key)
}

func (p path) item(index int) path { return p.key(strconv.Itoa(index)) }

func (p path) parent() path { return p[:max(strings.LastIndexByte(string(p), '.'), 0)] }

// name is the last key of the path.
func (p path) name() string {
	for ; p != ""; p = p.parent() {
		if last := string(p[strings.LastIndexByte(string(p), '.')+1:]); !isDigits(last) {
			return last
		}
	}
	return "the scenario"
}

func isDigits(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

// A place is where something was written: in the file, or in a flag.
type place struct {
	line, column int
	flag         string
}

type problem struct {
	place place
	text  string
}

// A report gathers the faults of one scenario, each with its place.
type report struct {
	file         string // empty for a scenario made in Go
	keys, values map[path]place
	problems     []problem
	warnings     []string
}

func newReport(file string) *report {
	return &report{file: file, keys: map[path]place{}, values: map[path]place{}}
}

// given reports whether a key was written, which a zero value does not show.
func (r *report) given(p path) bool {
	_, found := r.values[p]
	return found
}

// locate finds a value, or else the nearest thing around it.
func (r *report) locate(p path) place {
	for p != "" && !r.given(p) {
		p = p.parent()
	}
	return r.values[p]
}

func (r *report) describe(at place, p path, message string) string {
	switch {
	case at.flag != "":
		return at.flag + ": " + message
	case at.line > 0:
		return inFile(r.file, &textfile.Error{Line: at.line, Column: at.column, Message: message}).Error()
	}
	return cmp.Or(r.file, string(p), "scenario") + ": " + message
}

func (r *report) add(found problem) {
	if len(r.problems) <= maxProblems && !slices.Contains(r.problems, found) {
		r.problems = append(r.problems, found)
	}
}

func (r *report) failAt(at place, p path, format string, args ...any) {
	r.add(problem{at, r.describe(at, p, fmt.Sprintf(format, args...))})
}

// fail reports a fault in a value.
func (r *report) fail(p path, format string, args ...any) {
	r.failAt(r.locate(p), p, format, args...)
}

// failKey reports a key that must not stand where it does.
func (r *report) failKey(p path, format string, args ...any) {
	r.failAt(cmp.Or(r.keys[p], r.locate(p)), p, format, args...)
}

func (r *report) warn(p path, format string, args ...any) {
	r.warnings = append(r.warnings, r.describe(r.locate(p), p, fmt.Sprintf(format, args...)))
}

// warnAbout returns a function that warns about a whole file.
func (r *report) warnAbout(file string) func(string) {
	return func(text string) { r.warnings = append(r.warnings, file+": "+text) }
}

func (r *report) failed() bool { return len(r.problems) > 0 }

// full says that looking for more faults is wasted work.
func (r *report) full() bool { return len(r.problems) > maxProblems }

// err lists the faults, one a line, in the order of the file.
func (r *report) err() error {
	if !r.failed() {
		return nil
	}
	slices.SortStableFunc(r.problems, func(a, b problem) int {
		return cmp.Or(a.place.line-b.place.line, a.place.column-b.place.column)
	})
	var lines []string
	for _, found := range r.problems {
		lines = append(lines, found.text)
	}
	if r.full() {
		lines[maxProblems] = "... and more"
	}
	return errors.New(strings.Join(lines, "\n"))
}

// inFile puts a file's name, and the line if it is known, before an error.
func inFile(file string, err error) error {
	at, placed := errors.AsType[*textfile.Error](err)
	switch {
	case !placed:
		return fmt.Errorf("%s: %w", file, err)
	case at.Column == 0:
		return fmt.Errorf("%s:%d: %s", file, at.Line, at.Message)
	}
	return fmt.Errorf("%s:%d:%d: %s", file, at.Line, at.Column, at.Message)
}

// suggest names the nearest choice, or else the choices.
func suggest(word string, choices []string) string {
	const most = 24
	if best := spelling.Nearest(word, choices); best != "" {
		return fmt.Sprintf("did you mean %q?", best)
	}
	switch {
	case len(choices) == 0:
		return "remove it"
	case len(choices) == 1:
		return "use " + choices[0]
	case len(choices) > most:
		return "use one of " + strings.Join(choices[:5], ", ") + ", ..."
	}
	return "use one of " + strings.Join(choices, ", ")
}

// choose checks a value against its choices, in any letter case. The first is the default.
func (r *report) choose(p path, value string, choices ...string) string {
	if value == "" {
		return choices[0]
	}
	for _, choice := range choices {
		if strings.EqualFold(value, choice) {
			return choice
		}
	}
	r.fail(p, "unknown %s %q; %s", p.name(), value, suggest(value, choices))
	return ""
}

// within checks a number against closed bounds, and so also refuses NaN.
func within[T ~float64 | ~int64 | ~int](r *report, p path, value *T, low, high T) bool {
	switch {
	case value == nil || *value >= low && *value <= high:
		return true
	case *value < 0 && low >= 0:
		r.fail(p, "%s %s is negative; give %s to %s", p.name(), show(*value), show(low), show(high))
	default:
		r.fail(p, "%s %s is out of bounds; give %s to %s", p.name(), show(*value), show(low), show(high))
	}
	return false
}
