// Package bonnmotion reads BonnMotion's own movement files: one line of waypoints a node.
package bonnmotion

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"unicode"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/textfile"
)

// Format is the .movements file, in two or three dimensions.
var Format = formats.Format{Name: "bonnmotion", Settings: []string{"dimensions"}, Recognise: recognise, Read: read}

func read(text *textfile.Reader, o formats.Options) (*formats.Contents, error) {
	params, err := readParams(o.Sibling)
	if err != nil {
		return nil, err
	}
	if marked3D(text.Head()) {
		params.dimensions = 0 // the file speaks for itself
		o.Dimensions = cmp.Or(o.Dimensions, 3)
	}
	setting := cmp.Or(o.Section, "mobility") + ".dimensions"
	readings := []*reading{{dimensions: 2}, {dimensions: 3}}
	if dimensions := cmp.Or(o.Dimensions, params.dimensions); dimensions != 0 {
		readings = []*reading{{dimensions: dimensions}}
	}
	lastLine, err := feed(text, readings)
	if err != nil {
		return nil, err
	}
	chosen, err := choose(readings, setting)
	if err != nil {
		return nil, err
	}
	switch nodes := len(chosen.Nodes); {
	case nodes == 0:
		return nil, &textfile.Error{Line: 1, Message: `the file has no waypoints; a BonnMotion file has a line a node, such as "0 10 20 60 50 20"`}
	case nodes < params.nodes:
		return nil, &textfile.Error{Line: lastLine, Message: fmt.Sprintf(
			"the file ends after %d node(s), and its .params say nn=%d; is the file cut short? If not, change nn", nodes, params.nodes)}
	case nodes > params.nodes && params.nodes > 0:
		chosen.Doubts = append(chosen.Doubts, fmt.Sprintf("the file has %d nodes, and its .params say nn=%d; check that the two belong together", nodes, params.nodes))
	}
	if o.Dimensions == 0 {
		chosen.Dimensions = params.dimensions
	}
	return &chosen.Contents, nil
}

// feed hands the numbers to all readings, until none is left without a fault. It returns the last
// line that has a number.
func feed(text *textfile.Reader, readings []*reading) (lastLine int, err error) {
	words := bufio.NewScanner(text)
	words.Buffer(make([]byte, 64<<10), 1<<20)
	words.Split(splitWords)
	line, sound := 1, len(readings)
	each := func(step func(*reading) error) {
		for _, r := range readings {
			if r.fault == nil {
				if err := step(r); err != nil {
					r.fail(line, err)
					sound--
				}
			}
		}
	}
	for sound > 0 && words.Scan() {
		switch word := words.Bytes(); word[0] {
		case '#':
		case '\n':
			each((*reading).endLine)
			line++
		default:
			value, ok := parseNumber(word)
			if !ok {
				return 0, &textfile.Error{Line: line, Message: fmt.Sprintf(
					"%.40q is not a number from %g to %g; write numbers as in 12.5, with spaces between them", word, -formats.MaxValue, formats.MaxValue)}
			}
			each(func(r *reading) error { return r.take(value) })
			lastLine = line
		}
	}
	if err := words.Err(); errors.Is(err, bufio.ErrTooLong) {
		return 0, &textfile.Error{Line: line, Message: "a word is longer than 1 MiB; check that this is a BonnMotion file"}
	} else if err != nil {
		return 0, err
	}
	each((*reading).endLine)
	return lastLine, nil
}

// splitWords yields words, line ends and whole comments, so that a line may have any length.
func splitWords(data []byte, atEOF bool) (advance int, token []byte, err error) {
	rest := bytes.TrimLeftFunc(data, func(r rune) bool { return r != '\n' && unicode.IsSpace(r) })
	start := len(data) - len(rest)
	var end int
	switch {
	case len(rest) == 0:
		return start, nil, nil
	case rest[0] == '\n':
		end = 1
	case rest[0] == '#':
		end = bytes.IndexByte(rest, '\n')
	default:
		end = bytes.IndexFunc(rest, unicode.IsSpace)
	}
	if end < 0 && !atEOF {
		return start, nil, nil
	}
	if end < 0 {
		end = len(rest)
	}
	return start + end, rest[:end], nil
}

func parseNumber(word []byte) (float64, bool) {
	value, err := strconv.ParseFloat(string(word), 64)
	return value, err == nil && math.Abs(value) <= formats.MaxValue
}
