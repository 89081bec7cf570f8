package table

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/manetbed/manetbed/internal/textfile"
)

// A sighting is the first cell of some kind. Its line is 0 if there is none.
type sighting struct {
	line int
	cell string
}

func (s *sighting) note(line int, cell string) { *s = cmp.Or(*s, sighting{line, cell}) }

func (s sighting) seen() bool { return s.line > 0 }

func (s sighting) errorf(format string, args ...any) error {
	return &textfile.Error{Line: s.line, Message: fmt.Sprintf(format, args...)}
}

// decimalSigns are the numbers that need a decimal point, those that need a comma, and those such as 1.234 that allow both.
type decimalSigns struct{ point, comma, openPoint, openComma sighting }

// survey settles what no single cell can: the decimal sign, the order of day and month, and whether shares are in percent.
func (r *reader) survey() error {
	var signs decimalSigns
	var dates dateOrders
	foreign := map[role]bool{}
	err := r.eachRow(func(cells row, line int) error {
		for of, c := range r.columns {
			of := role(of)
			switch cell := r.cell(cells, of); {
			case c == nil, isAbsent(cell):
			case of == timeRole && !isCount(cell):
				dates.see(r.timeText(cells), line)
			case of.isNumber():
				signs.see(cell, of, line)
			case of == directionRole && c.synonym == "type":
				_, known := c.heading(cell)
				foreign[of] = foreign[of] || !known
			case of == stateRole && c.synonym == "status":
				_, known := states[strings.ToLower(cell)]
				foreign[of] = foreign[of] || !known
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	for of, other := range foreign {
		if other { // type and status are common titles, and here they mean something else
			r.columns[of] = nil
		}
	}
	if err := cmp.Or(r.settleDecimal(signs), r.settleDates(dates)); err != nil {
		return err
	}
	return cmp.Or(r.settleShare(lossRole), r.settleShare(deliveryRole))
}

func (s *decimalSigns) see(cell string, of role, line int) {
	number, _ := splitUnit(cell)
	if !strings.ContainsAny(number, ".,") {
		return
	}
	_, _, point := plain(number, '.')
	_, _, comma := plain(number, ',')
	hasPoint := strings.Contains(number, ".")
	if point && comma && quantities[of].high <= 1000 { // too small to have thousands
		point, comma = hasPoint, !hasPoint
	}
	switch {
	case point && comma && hasPoint:
		s.openPoint.note(line, cell)
	case point && comma:
		s.openComma.note(line, cell)
	case point:
		s.point.note(line, cell)
	case comma:
		s.comma.note(line, cell)
	}
}

func (r *reader) settleDecimal(s decimalSigns) error {
	if r.separator == ',' { // where a comma parts the cells, nobody parts thousands by a point
		s.openPoint = sighting{}
	}
	r.decimal = '.'
	switch open := cmp.Or(s.openComma, s.openPoint); {
	case r.options.Decimal == "comma":
		r.decimal = ','
	case r.options.Decimal == "point":
	case s.point.seen() && s.comma.seen():
		return (sighting{line: max(s.point.line, s.comma.line)}).errorf("%.40q in line %d has a decimal point, but %.40q in line %d a decimal comma; use one of them throughout",
			s.point.cell, s.point.line, s.comma.cell, s.comma.line)
	case s.comma.seen():
		r.decimal = ','
	case open.seen() && !s.point.seen():
		return open.errorf("%.40q may have decimals or thousands; set %s to point or comma, whichever stands before decimals", open.cell, r.key("decimal"))
	}
	return nil
}

// settleShare takes bare shares as percent if one is above 1. Otherwise they stay without a unit, which only 0 may.
func (r *reader) settleShare(of role) error {
	c := r.columns[of]
	if c == nil || c.unit != "" {
		return nil
	}
	percent := false
	err := r.eachRow(func(cells row, _ int) error {
		number, unit := splitUnit(r.cell(cells, of))
		_, value, valid := plain(number, r.decimal)
		percent = percent || valid && unit == "" && value > 1
		return nil
	})
	if percent {
		c.unit = "%"
		r.Doubt("%.40q is read as percent, since it goes above 1; %s settles that, and a path loss needs (dB) in the header", c.title, r.key("units."+of.String()))
	}
	return err
}
