// Package ns2 reads ns-2 movement files, as setdest, BonnMotion, SUMO and CORE write them.
package ns2

import (
	"bufio"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/textfile"
	"github.com/manetbed/manetbed/internal/track"
)

const (
	maxLine    = 1 << 20
	maxSeconds = 4e9 // so that the difference of two times fits a time.Duration
	maxValue   = 1e12
)

// Format is the ns-2 movement file.
var Format = formats.Format{Name: "ns2", Settings: []string{"speed_zero"}, Recognise: recognise, Read: read}

var signature = regexp.MustCompile(`(?im)^(\$node_?\(|\$ns_?[ \t]+at[ \t]|\$god_|set[ \t]+god_)|\A\s*\$(node|ns)`)

func recognise(head []byte) formats.Kind {
	if signature.Match(head) {
		return formats.Movement
	}
	return formats.Other
}

func read(text *textfile.Reader, o formats.Options) (*formats.Contents, error) {
	scripts := scripts{}
	var skipped, firstSkipped, number int
	var sample string
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, maxLine)
	for lines.Scan() {
		number++
		switch err := scripts.readLine(lines.Text()); {
		case errors.Is(err, errNoMovement):
			if skipped++; skipped == 1 {
				firstSkipped, sample = number, lines.Text()
			}
		case err != nil:
			return nil, &textfile.Error{Line: number, Message: err.Error()}
		}
	}
	if err := lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		return nil, &textfile.Error{Line: number + 1, Message: "the line is longer than 1 MiB; check that this is an ns-2 movement file"}
	} else if err != nil {
		return nil, err
	}
	if len(scripts) == 0 {
		return nil, &textfile.Error{Line: 1, Message: `the file places no node; an ns-2 movement file has lines such as "$node_(0) set X_ 10"`}
	}
	trace := scripts.trace(o)
	if skipped > 0 {
		trace.Skip("%d line(s) that are not movement, the first at line %d: %.60q", skipped, firstSkipped, sample)
	}
	return trace, nil
}

type scripts map[int]*script

func (all scripts) trace(o formats.Options) *formats.Contents {
	trace := &formats.Contents{}
	var unplaced []int
	var walks, idleJumps int
	for _, number := range slices.Sorted(maps.Keys(all)) {
		script := all[number]
		delete(all, number) // frees its orders as the paths grow
		w := script.walk(o.SpeedZero == "jump")
		index, _ := trace.Node(strconv.Itoa(number)) // counted as they were read
		trace.Nodes[index].Path = track.Of(w.path...)
		walks, idleJumps = walks+w.walks, idleJumps+w.idleJumps
		if len(script.orders) > 0 {
			trace.End = max(trace.End, script.orders[len(script.orders)-1].at)
		}
		if !script.placed[0] || !script.placed[1] {
			unplaced = append(unplaced, number)
		}
	}
	if idleJumps > walks && o.SpeedZero == "" {
		trace.Doubts = append(trace.Doubts, "most setdest lines have speed 0, which stops a node; if CORE wrote this file, set mobility.speed_zero=jump")
	}
	if len(unplaced) > 0 {
		trace.Doubts = append(trace.Doubts, fmt.Sprintf(
			"%d node(s) lack a starting X_ or Y_, which is then 0; the first is $node_(%d)", len(unplaced), unplaced[0]))
	}
	return trace
}

var (
	errNoMovement = errors.New("not movement")
	errForm       = errors.New(`cannot read this movement; write $node_(0) set X_ 10 or $ns_ at 2.5 "$node_(0) setdest X Y SPEED"`)
	unquote       = strings.NewReplacer(`"`, " ", "{", " ", "}", " ", `\`, "")
	movementWord  = regexp.MustCompile(`setdest|\b[xyz]_`)
)

func (all scripts) readLine(line string) error {
	line, _, _ = strings.Cut(line, "#")
	if strings.Count(line, `"`)%2 != 0 || strings.Contains(line, "setdest") && strings.Count(line, "{") != strings.Count(line, "}") {
		return errors.New("a quote is not closed; is the file cut short?")
	}
	line = strings.ToLower(strings.TrimRight(line, "; \t"))
	words := strings.Fields(unquote.Replace(line))
	var at *time.Duration
	if len(words) > 1 && (words[0] == "$ns_" || words[0] == "$ns") && words[1] == "at" {
		if len(words) < 4 {
			return errForm
		}
		seconds, err := parseNumber(words[2], maxSeconds)
		if err != nil && movementWord.MatchString(line) {
			return err
		}
		at, words = new(fromSeconds(seconds)), words[3:]
	}
	switch {
	case len(words) == 0:
		return nil
	case len(words) > 2 && strings.HasPrefix(words[0], "$node") && words[1] == "setdest":
		return all.setDestination(words[0], at, words[2:])
	case len(words) == 4 && strings.HasPrefix(words[0], "$node") && words[1] == "set" && slices.Contains(axes, words[2]):
		return all.setAxis(words[0], at, slices.Index(axes, words[2]), words[3])
	case movementWord.MatchString(line):
		return errForm
	case words[0] == "$god_", len(words) > 1 && words[0] == "set" && words[1] == "god_":
		return nil
	}
	return errNoMovement
}

var axes = []string{"x_", "y_", "z_"}

func (all scripts) setAxis(node string, at *time.Duration, axis int, word string) error {
	value, err := parseNumber(word, maxValue)
	if err != nil {
		return err
	}
	script, err := all.of(node)
	if err != nil {
		return err
	}
	if at == nil {
		script.start[axis], script.placed[axis] = value, true
		return nil
	}
	jump := order{at: *at, jump: true}
	jump.to[axis], jump.given[axis] = value, true
	script.orders = append(script.orders, jump)
	return nil
}

func (all scripts) setDestination(node string, at *time.Duration, words []string) error {
	if len(words) != 3 && len(words) != 4 {
		return errForm
	}
	var walk order
	if at != nil {
		walk.at = *at
	}
	for i, word := range words {
		value, err := parseNumber(word, maxValue)
		switch {
		case err != nil:
			return err
		case i < len(words)-1:
			walk.to[i], walk.given[i] = value, true
		case value < 0:
			return fmt.Errorf("speed %s is negative; give 0 or more", word)
		default:
			walk.speed = value
		}
	}
	script, err := all.of(node)
	if err != nil {
		return err
	}
	script.orders = append(script.orders, walk)
	return nil
}

func (all scripts) of(node string) (*script, error) {
	_, digits, _ := strings.Cut(node, "(")
	digits, closed := strings.CutSuffix(digits, ")")
	number, err := strconv.Atoi(digits)
	if err != nil || !closed || number < 0 {
		return nil, fmt.Errorf("%.40q has no node number; write it as in $node_(0)", node)
	}
	if all[number] == nil {
		if len(all) == address.MaxNodes {
			return nil, fmt.Errorf("more than %d nodes; split the trace", address.MaxNodes)
		}
		all[number] = &script{}
	}
	return all[number], nil
}

func parseNumber(word string, limit float64) (float64, error) {
	value, err := strconv.ParseFloat(word, 64)
	if err != nil || math.IsNaN(value) || math.Abs(value) > limit {
		return 0, fmt.Errorf("%.40q is not a number from %g to %g; write it as in 12.5", word, -limit, limit)
	}
	return value, nil
}

func fromSeconds(seconds float64) time.Duration { return time.Duration(math.Round(seconds * 1e9)) }
