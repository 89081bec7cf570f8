// Package brite reads the topologies that the BRITE generator writes.
package brite

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/graphdata"
	"github.com/manetbed/manetbed/internal/textfile"
	"github.com/manetbed/manetbed/internal/units"
)

// Format is BRITE's own.
var Format = formats.Format{Name: "brite", Recognise: recognise, Read: read}

// The columns of a node, and those of an edge.
const (
	nodeID, nodeX, nodeY                                           = 0, 1, 2
	edgeFrom, edgeTo, edgeDelay, edgeRate, edgeType, edgeDirection = 1, 2, 4, 5, 8, 9
)

// kilometre is the unit of the plane: BRITE's delays are those of light over kilometres.
const kilometre units.Metres = 1000

var (
	start   = regexp.MustCompile(`(?i)\A(\s|#[^\n]*\n)*topology\s*:\s*\(`)
	header  = regexp.MustCompile(`(?i)^topology\s*:\s*\(\s*(\d{1,9})\s*nodes\s*,?\s*(\d{1,9})\s*edges\s*\)$`)
	heading = regexp.MustCompile(`(?i)^(nodes|edges)\s*:?\s*\(\s*(\d{1,9})\s*\)\s*:?$`)
)

func recognise(head []byte) formats.Kind {
	if start.Match(head) {
		return formats.Graph
	}
	return formats.Other
}

type section struct {
	name          string
	counted, read int
	entry         func(fields []string) error
}

type reader struct {
	*graphdata.Graph
	started      bool
	nodes, edges section
	current      *section
	edgeColumns  int  // of the edge before
	unfinished   bool // the line has no line feed
}

func read(text *textfile.Reader, _ formats.Options) (*formats.Contents, error) {
	r := &reader{Graph: graphdata.New(), edgeColumns: edgeType + 1}
	r.nodes, r.edges = section{name: "nodes", entry: r.node}, section{name: "edges", entry: r.edge}
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, formats.MaxLine)
	lines.Split(func(data []byte, atEnd bool) (int, []byte, error) {
		taken, line, err := bufio.ScanLines(data, atEnd)
		r.unfinished = taken == len(line)
		return taken, line, err
	})
	number := 0
	var err error
	for err == nil && lines.Scan() {
		number++
		err = r.line(lines.Text())
	}
	if fault, placed := errors.AsType[*textfile.Error](lines.Err()); placed {
		return nil, fault
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		number, err = number+1, fmt.Errorf("the line is longer than %d MiB; check that this is the right file", formats.MaxLine>>20)
	}
	if err := cmp.Or(err, lines.Err(), r.checkCounts()); err != nil {
		return nil, &textfile.Error{Line: max(number, 1), Message: err.Error()}
	}
	return r.Finish(), nil
}

var errNoHeader = errors.New(`a BRITE file starts as in "Topology: ( 5 Nodes, 8 Edges )"; check that this is the right file`)

func (r *reader) line(line string) error {
	line, _, _ = strings.Cut(line, "#")
	if line = strings.TrimSpace(line); line == "" {
		return nil
	}
	if !r.started {
		counts := header.FindStringSubmatch(line)
		if r.started = counts != nil; !r.started {
			return errNoHeader
		}
		r.nodes.counted, r.edges.counted = count(counts[1]), count(counts[2])
		return nil
	}
	if found := heading.FindStringSubmatch(line); found != nil {
		if r.current = &r.edges; strings.EqualFold(found[1], r.nodes.name) {
			r.current = &r.nodes
		}
		r.current.counted = max(r.current.counted, count(found[2]))
		return nil
	}
	switch {
	case r.current != nil:
		r.current.read++
		return r.current.entry(strings.Fields(line))
	case strings.HasPrefix(strings.ToLower(line), "model"):
		return nil
	}
	return fmt.Errorf(`%.40q is no Model line, and no heading such as "Nodes: ( 5 )"; mend the file`, line)
}

func count(digits string) int {
	number, _ := strconv.Atoi(digits) // at most nine
	return number
}

func (r *reader) checkCounts() error {
	if !r.started {
		return errNoHeader
	}
	for _, s := range []section{r.nodes, r.edges} {
		if s.read < s.counted {
			return fmt.Errorf("the file has %d of the %d %s that it counts; is it cut short?", s.read, s.counted, s.name)
		}
		if s.read > s.counted {
			r.Doubt("the file counts %d %s and has %d, which are all read", s.counted, s.name, s.read)
		}
	}
	return nil
}

func (r *reader) number(id string) (int, error) {
	whole, err := strconv.Atoi(id)
	if err != nil {
		return 0, fmt.Errorf("%.40q is no node's id; give a whole number", id)
	}
	return r.Node(strconv.Itoa(whole))
}

func (r *reader) node(fields []string) error {
	if len(fields) <= nodeY {
		return errors.New("a node needs its id, x and y; is the file cut short?")
	}
	node, err := r.number(fields[nodeID])
	if err == nil {
		r.Place(node, fields[nodeX], fields[nodeY], "", kilometre)
	}
	return err
}

func (r *reader) edge(fields []string) error {
	if len(fields) <= edgeRate || r.unfinished && len(fields) < r.edgeColumns {
		return errors.New("this edge lacks some of id, from, to, length, delay, bandwidth, two AS numbers, type and direction; is the file cut short?")
	}
	r.edgeColumns = len(fields)
	if len(fields) > edgeRate+1 {
		r.Skip("the types and AS numbers")
	}
	if len(fields) > edgeDirection+1 {
		r.Skip("the columns after an edge's direction")
	}
	from, errFrom := r.number(fields[edgeFrom])
	to, errTo := r.number(fields[edgeTo])
	way, errWay := wayOf(fields)
	link, err := graphdata.Values{"delay_ms": r.known("delays", fields[edgeDelay]), "bandwidth_mbit": r.known("bandwidths", fields[edgeRate])}.Link()
	if err := cmp.Or(errFrom, errTo, errWay, err); err != nil {
		return err
	}
	link.From, link.To = from, to
	return r.Add(link, way)
}

// known is empty for -1, which BRITE writes for a value that its model does not give.
func (r *reader) known(what, text string) string {
	if value, _ := units.ParseNumber(text); value == -1 {
		r.Skip("the %s of -1, which mean none", what)
		return ""
	}
	return text
}

func wayOf(fields []string) (graphdata.Way, error) {
	switch {
	case len(fields) <= edgeDirection, strings.EqualFold(fields[edgeDirection], "U"):
		return graphdata.BothWays, nil
	case strings.EqualFold(fields[edgeDirection], "D"):
		return graphdata.OneWay, nil
	}
	return 0, fmt.Errorf("the direction is %.40q; give U for undirected or D for directed", fields[edgeDirection])
}
