// Package formats is what all importers share: how a file is recognised and read, and what comes out.
// Each format is a package below this one, and one line in the package known.
package formats

import (
	"github.com/manetbed/manetbed/internal/textfile"
)

// Limits on what a file may hold.
const (
	MaxLinks   = 2_000_000 // directions
	MaxChanges = 2_000_000 // of links over time
	MaxWhole   = 128 << 20 // bytes of a text that is read in one piece
	MaxLine    = 64 << 20  // bytes of a line or a tag, in a text that is streamed
	MaxDepth   = 100       // of nesting in JSON and XML
	MaxSeconds = 4e9       // so that the difference of two times fits a time.Duration
	MaxValue   = 1e12      // of a coordinate or a speed
)

// Kind is what a file mainly holds.
type Kind int

// The kinds of file.
const (
	Other    Kind = iota // not in this format
	Movement             // positions decide the links
	Graph                // the file lists the links, for good or over time
)

// Format is one file format.
type Format struct {
	Name     string   // the value of the key format
	Settings []string // the scenario's keys, among those named in Options, that Read honours
	// Recognise looks at the start of a text.
	Recognise func(head []byte) Kind
	// Read gives a *textfile.Error for a fault in the text. It may be handed any text at all.
	Read func(text *textfile.Reader, o Options) (*Contents, error)
}

// Options settle what a file leaves open. A zero field is a key that was not given.
type Options struct {
	SpeedZero  string // speed_zero: "stop" or "jump"
	Dimensions int    // dimensions: 2 or 3
	Quality    bool   // quality: the file's link qualities become loss
	Directed   *bool  // directed: an entry is one direction only
	Decimal    string // decimal: "point" or "comma"
	Dates      string // dates: "day-first" or "month-first"
	Degrees    *bool  // degrees: x and y are longitude and latitude

	Units map[string]string // units: that of each column of a table, by its name

	// Section is where those keys stand, for messages: "mobility" or "topology".
	Section string
	// Sibling returns the text of the file with the same name and another ending, such as ".params",
	// or nil if there is none. It may itself be nil.
	Sibling func(ending string) ([]byte, error)
}
