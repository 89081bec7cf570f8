// Package ns2 reads ns-2 movement files, as setdest, BonnMotion, SUMO and CORE write them.
package ns2

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/textfile"
)

const maxLine = 1 << 20

// Format is the ns-2 movement file.
var Format = formats.Format{Name: "ns2", Settings: []string{"speed_zero"}, Recognise: recognise, Read: read}

var signature = regexp.MustCompile(`(?i)^(\\?\$(node_?\(|ns_?\s+at\s|god_)|set\s+god_)`)

func recognise(head []byte) formats.Kind {
	head = bytes.TrimSpace(head)
	switch {
	case bytes.HasPrefix(head, []byte("<")): // XML may quote a script
		return formats.Other
	case bytes.HasPrefix(head, []byte("$node")), bytes.HasPrefix(head, []byte("$ns")):
		return formats.Movement
	}
	for line := range bytes.Lines(head) {
		if signature.Match(bytes.TrimSpace(line)) {
			return formats.Movement
		}
	}
	return formats.Other
}

func read(text *textfile.Reader, o formats.Options) (*formats.Contents, error) {
	p := parser{scripts: map[int]*script{}}
	var skipped, firstSkipped, number int
	var sample string
	lines := bufio.NewScanner(text)
	lines.Buffer(make([]byte, 64<<10), maxLine)
	for lines.Scan() {
		number++
		switch err := p.readLine(lines.Bytes()); {
		case err == nil:
		case errors.Is(err, errNoMovement):
			if skipped++; skipped == 1 {
				firstSkipped, sample = number, string(bytes.TrimSpace(lines.Bytes()))
			}
		default:
			return nil, &textfile.Error{Line: number, Message: err.Error()}
		}
	}
	switch err := lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return nil, &textfile.Error{Line: number + 1, Message: "the line is longer than 1 MiB; check that this is an ns-2 movement file"}
	case err != nil:
		return nil, err
	case len(p.scripts) == 0:
		return nil, &textfile.Error{Line: 1, Message: `the file places no node; an ns-2 movement file has lines such as "$node_(0) set X_ 10"`}
	}
	trace := follow(p.scripts, o)
	if skipped > 0 {
		trace.Skip("%d line(s) that are not movement, the first at line %d: %.60q", skipped, firstSkipped, sample)
	}
	return trace, nil
}

// follow walks one node at a time, and frees its script as the paths grow.
func follow(scripts map[int]*script, o formats.Options) *formats.Contents {
	trace := &formats.Contents{}
	var unplaced []int
	w := walker{zeroJumps: o.SpeedZero == "jump"}
	for _, number := range slices.Sorted(maps.Keys(scripts)) {
		script := scripts[number]
		delete(scripts, number)
		index, _ := trace.Node(strconv.Itoa(number)) // counted as they were read
		trace.Nodes[index].Path = w.walk(script)
		trace.End = max(trace.End, script.latest)
		if !script.placed[0] || !script.placed[1] {
			unplaced = append(unplaced, number)
		}
	}
	if w.idleJumps > w.walks && o.SpeedZero == "" {
		trace.Doubts = append(trace.Doubts, "most setdest lines have speed 0, which stops a node; if CORE wrote this file, set mobility.speed_zero=jump")
	}
	if len(unplaced) > 0 {
		trace.Doubts = append(trace.Doubts, fmt.Sprintf(
			"%d node(s) lack a starting X_ or Y_, which is then 0; the first is $node_(%d)", len(unplaced), unplaced[0]))
	}
	return trace
}
