package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/graphdata"
	"github.com/manetbed/manetbed/internal/units"
)

// An entry is a row of a table of links.
type entry struct {
	formats.Change
	way  graphdata.Way
	line int
}

// A heading is what a cell says of a link's direction.
type heading struct {
	way      graphdata.Way
	backward bool
}

var (
	truths = map[string]bool{"yes": true, "y": true, "true": true, "1": true, "no": false, "n": false, "false": false, "0": false}
	states = map[string]bool{"up": true, "on": true, "yes": true, "true": true, "1": true, "down": false, "off": false, "no": false, "false": false, "0": false}

	headings = map[heading][]string{
		{way: graphdata.OneWay}:                 strings.Fields("oneway directed forward uni unidirectional simplex -> > →"),
		{way: graphdata.OneWay, backward: true}: strings.Fields("backward reverse <- < ←"),
		{way: graphdata.BothWays}:               strings.Fields("both bothways twoway undirected mutual bi bidirectional symmetric duplex <-> <> ↔"),
	}
)

func (c *column) heading(cell string) (heading, bool) {
	word := cmp.Or(lettersAndDigits(cell), cell)
	// Under a title such as "directed", yes is that word, and no its opposite.
	if truth, answers := truths[word]; answers {
		titled, known := headingOf(c.synonym)
		if truth == (titled.way == graphdata.OneWay) {
			return heading{way: graphdata.OneWay}, known
		}
		return heading{way: graphdata.BothWays}, known
	}
	return headingOf(word)
}

func headingOf(word string) (heading, bool) {
	for h, words := range headings {
		if slices.Contains(words, word) {
			return h, true
		}
	}
	return heading{}, false
}

func (r *reader) readLinks() error {
	var entries []entry
	var blank, down int
	measured := r.has(timeRole) && slices.ContainsFunc(valueRoles, r.has)
	err := r.eachRow(func(cells row, line int) error {
		e, err := r.entry(cells)
		switch e.line = line; {
		case err != nil:
			return err
		case measured && e.Link == formats.Link{From: e.From, To: e.To} && isAbsent(r.cell(cells, stateRole)):
			blank++
		case !r.has(timeRole) && e.Down:
			down++
		case !r.has(timeRole):
			return r.Add(e.Link, e.way)
		case len(entries) == formats.MaxChanges:
			return fmt.Errorf("more than %d changes of links; split the file", formats.MaxChanges)
		default:
			entries = append(entries, e)
		}
		return nil
	})
	switch {
	case err != nil:
		return err
	case r.isNode(fromRole) || r.isNode(toRole):
		return r.headerError("this row is taken as the header, but it names a node; put a header above the data, such as from,to")
	case blank > 0 && len(entries) == 0:
		return r.headerError("no row has a value for its link; fill the columns, or remove them")
	case blank > 0:
		r.Skip("%d row(s) without a value", blank)
	case down > 0:
		r.Skip("%d link(s) that are down", down)
	}
	if once := r.Unanswered(); r.options.Directed == nil && !r.has(directionRole) && once > 0 && 2*once < len(r.Links) {
		r.doubtMirrored(once)
	}
	r.Finish()
	return r.replay(entries)
}

// isNode finds a first link, such as node1,node2, that only looks like a header.
func (r *reader) isNode(of role) bool {
	c := r.columns[of]
	_, found := r.Find(c.title)
	return found && len(r.titles) == 2
}

func (r *reader) doubtMirrored(count int) {
	r.Doubt("%d link(s) are listed in one direction and others in both; all are taken as two-way, unless %s=true", count, r.key("directed"))
}

// replay lets an entry stand for the way back too, if it says so or if no row at all is for that direction.
func (r *reader) replay(entries []entry) error {
	zero, listed, mirrored := r.zero(), map[[2]int]bool{}, map[[2]int]bool{}
	for _, e := range entries {
		listed[[2]int{e.From, e.To}] = true
	}
	answered := false
	for _, e := range entries {
		e.At -= zero
		err := r.Change(e.Change)
		back := [2]int{e.To, e.From}
		implied := e.way == graphdata.Implied && !listed[back]
		if answered = answered || e.From != e.To && listed[back]; implied {
			mirrored[back] = true
		}
		if e.Link = e.Reversed(); err == nil && (implied || e.way == graphdata.BothWays) {
			err = r.Change(e.Change)
		}
		if err != nil {
			return (sighting{line: e.line}).errorf("%v", err)
		}
	}
	if answered && len(mirrored) > 0 {
		r.doubtMirrored(len(mirrored))
	}
	return nil
}

func (r *reader) entry(cells row) (e entry, err error) {
	var badTime, badFrom, badTo error
	e.At, badTime = r.time(cells)
	e.From, badFrom = r.node(cells, fromRole)
	e.To, badTo = r.node(cells, toRole)
	h, badHeading := r.direction(cells)
	if err := cmp.Or(badTime, badFrom, badTo, badHeading, r.values(cells, &e.Link)); err != nil {
		return e, err
	}
	if e.way = h.way; h.backward {
		e.Link = e.Reversed()
	}
	if cell := r.cell(cells, stateRole); !isAbsent(cell) {
		up, known := states[strings.ToLower(cell)]
		if e.Down = !up; !known {
			return e, fmt.Errorf("%.40q is %.40q; give up or down", r.columns[stateRole].title, cell)
		}
	}
	return e, nil
}

// direction lets the scenario overrule the file.
func (r *reader) direction(cells row) (heading, error) {
	h := heading{way: graphdata.Implied}
	if cell := r.cell(cells, directionRole); cell != "" && cell != "-" {
		var known bool
		if h, known = r.columns[directionRole].heading(cell); !known {
			return h, fmt.Errorf("%.40q is %.40q; give one-way, reverse or both", r.columns[directionRole].title, cell)
		}
	}
	if directed := r.options.Directed; directed != nil && *directed {
		h.way = graphdata.OneWay
	} else if directed != nil {
		h.way = graphdata.BothWays
	}
	return h, nil
}

func (r *reader) values(cells row, link *formats.Link) error {
	for _, of := range valueRoles {
		cell := r.cell(cells, of)
		if isAbsent(cell) {
			continue
		}
		if of == rateRole && strings.EqualFold(cell, units.BitRate(0).String()) {
			cell = "0bit"
		}
		value, err := r.number(cell, of)
		if err != nil {
			return err
		}
		switch of {
		case signalRole:
			link.Signal = new(units.DBm(value))
		case pathLossRole:
			link.PathLoss = new(units.Decibels(value))
		case lossRole:
			link.Loss = new(units.Ratio(value))
		case deliveryRole:
			link.Loss = new(units.Ratio(math.Round((1-value)*1e12) / 1e12))
		case delayRole:
			link.Delay = new(time.Duration(math.Round(value * 1e9)))
		case jitterRole:
			link.Jitter = new(time.Duration(math.Round(value * 1e9)))
		default:
			link.Rate = new(units.BitRate(value))
		}
	}
	return nil
}
