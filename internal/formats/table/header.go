package table

import (
	"bytes"
	"maps"
	"slices"
	"strings"

	"github.com/manetbed/manetbed/internal/formats"
)

// Bounds on the search for the header.
const (
	maxTitleLines = 100
	maxHeaderSize = 64 << 10
)

// A header is the row that names the columns.
type header struct {
	line, end int // end is the offset of the next line
	separator rune
	titles    row
	columns   [roleCount]*column
	repeats   [roleCount]bool // two columns have the same synonym
}

// findHeader returns the first complete header, or else the first row that looks like one, or nil.
func findHeader(text []byte) (partial *header) {
	number, end := 0, 0
	for line := range bytes.Lines(text) {
		if number, end = number+1, end+len(line); number > maxTitleLines || len(line) > maxHeaderSize {
			break
		}
		line = bytes.TrimLeft(line, "#")
		for _, separator := range ",;\t|" {
			titles, err := split(trimAfterQuotes(line, separator), separator).Read()
			if err != nil || len(titles) < 2 {
				continue
			}
			h := &header{line: number, end: end, separator: separator, titles: tidy(titles)}
			switch known := h.understandTitles(); {
			case known <= h.titles.numbers(): // a title such as from,2024-03-01,to,2024-03-02
			case h.missing() == "":
				return h
			case partial == nil && known >= 2 && 2*known > len(titles):
				partial = h
			}
		}
	}
	return partial
}

func (h *header) understandTitles() (known int) {
	for index, title := range h.titles {
		c := understand(title)
		if c == nil {
			continue
		}
		c.index, known = index, known+1
		switch earlier := h.columns[c.role]; {
		case earlier == nil || c.rank() < earlier.rank():
			h.columns[c.role], h.repeats[c.role] = c, false
		case c.rank() == earlier.rank():
			h.repeats[c.role] = true
		}
	}
	return known
}

func (h *header) has(of role) bool { return h.columns[of] != nil }

func (h *header) hasPair(a, b role) bool { return h.has(a) && h.has(b) }

func (h *header) ofLinks() bool {
	placed := h.has(xRole) || h.has(yRole) || h.has(latitudeRole) || h.has(longitudeRole)
	return h.hasPair(fromRole, toRole) || !placed && (h.has(fromRole) || h.has(toRole) || slices.ContainsFunc(valueRoles, h.has))
}

// missing names a column that the table cannot do without.
func (h *header) missing() string {
	needed := []role{xRole, yRole}
	switch {
	case h.ofLinks():
		needed = []role{fromRole, toRole}
	case !h.has(timeRole) && !h.has(dateRole) && !h.has(nodeRole):
		return "time or node"
	case !h.hasPair(xRole, yRole) && (h.has(latitudeRole) || h.has(longitudeRole)):
		needed = []role{latitudeRole, longitudeRole}
	}
	for _, of := range needed {
		if !h.has(of) {
			return of.String()
		}
	}
	return ""
}

// chooseColumns keeps those that the kind of table has a use for.
func (r *reader) chooseColumns() error {
	if name := r.missing(); name != "" {
		return r.headerError("the header has no column %s; name the columns as in time,node,x,y or time,node,lat,lon or from,to", name)
	}
	wanted := positionRoles
	if r.ofLinks() {
		wanted = linkRoles
	}
	for of := range roleCount {
		if !slices.Contains(wanted, of) {
			r.columns[of] = nil
		} else if r.repeats[of] {
			return r.headerError("two columns give the %s; rename or remove one", of)
		}
	}
	if r.hasPair(latitudeRole, longitudeRole) {
		r.columns[xRole], r.columns[yRole] = nil, nil
	} else {
		r.columns[latitudeRole], r.columns[longitudeRole] = nil, nil
	}
	if r.has(dateRole) && !r.has(timeRole) {
		r.columns[timeRole], r.columns[dateRole] = r.columns[dateRole], nil
		r.columns[timeRole].role = timeRole
	}
	for first, second := range map[role]role{signalRole: pathLossRole, lossRole: deliveryRole} {
		if r.has(first) {
			r.columns[second] = nil
		}
	}
	return nil
}

// settleUnits adds those of the scenario to those of the header.
func (r *reader) settleUnits() error {
	for _, name := range slices.Sorted(maps.Keys(r.options.Units)) {
		of, known := roleOf(lettersAndDigits(name))
		switch unit := r.options.Units[name]; {
		case !known || !r.has(of) || !of.isNumber():
			return r.headerError("%s has no column of numbers to apply to; remove it", r.key("units."+name))
		case !of.hasUnit(unit):
			return r.headerError("%s is %.40q; give %s", r.key("units."+name), unit, quantities[of].choices)
		default:
			r.columns[of].unit = unit
		}
	}
	return nil
}

func (h *header) unused() formats.Names {
	names := formats.Names{}
	for index, title := range h.titles {
		if title != "" && !slices.ContainsFunc(h.columns[:], func(c *column) bool { return c != nil && c.index == index }) {
			names[title] = true
		}
	}
	return names
}

// isRepeatedBy finds the header again, as in files that were joined.
func (h *header) isRepeatedBy(cells row) bool {
	return slices.EqualFunc(h.titles, cells, strings.EqualFold)
}
