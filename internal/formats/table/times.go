package table

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/fieldlog"
	"github.com/manetbed/manetbed/internal/units"
)

// A style is one way to give a time. A file keeps to one, since two have no common zero.
type style string

const (
	counted   style = "a count from the start"
	unixTime  style = "a Unix time"
	timeOfDay style = "a time of day"
	localDate style = "a date without a zone"
	zonedDate style = "a date with a zone"
)

// firstUnixTime is in 2001. Nothing is recorded for that long.
const firstUnixTime = 1e9 * time.Second

// A clock follows the times of the rows.
type clock struct {
	order              fieldlog.Order
	style              style
	earliest, previous time.Duration
}

var clockOnly = regexp.MustCompile(`^\d\d?:\d\d(:\d\d|.*[mM]\.?$)`)

// isCount tells a number, with or without a unit, from a date or a time of day.
func isCount(cell string) bool {
	number, unit := splitUnit(cell)
	_, _, point := plain(number, '.')
	_, _, comma := plain(number, ',')
	return (point || comma) && !strings.ContainsAny(unit, ":/0123456789")
}

// timeText joins a time of day to its date.
func (r *reader) timeText(cells row) string {
	text := r.cell(cells, timeRole)
	if r.has(dateRole) && len(text) > 2 && strings.Contains(text[:3], ":") {
		return r.cell(cells, dateRole) + " " + text
	}
	return text
}

// dateOrders are the dates that need the day first, those that need the month first, and those that allow both.
type dateOrders struct {
	day, month, open sighting
	openDay          time.Time
	any, manyDays    bool
}

var dottedDate = regexp.MustCompile(`^\D*\d+\.\d+\.\d`)

func (o *dateOrders) see(text string, line int) {
	dayFirst, day := fieldlog.ParseDate(text, fieldlog.DayFirst)
	if o.any = true; day && !dayFirst.Ordered {
		return
	}
	switch monthFirst, month := fieldlog.ParseDate(text, fieldlog.MonthFirst); {
	case day && (!month || dottedDate.MatchString(text)):
		o.day.note(line, text)
	case month && !day:
		o.month.note(line, text)
	case day:
		if !dayFirst.Equal(monthFirst.Time) {
			o.open.note(line, text)
		}
		today := dayFirst.Truncate(24 * time.Hour)
		o.manyDays = o.manyDays || !o.openDay.IsZero() && !today.Equal(o.openDay)
		o.openDay = today
	}
}

func (r *reader) settleDates(o dateOrders) error {
	r.clock = clock{order: cmp.Or(fieldlog.Order(r.options.Dates), fieldlog.DayFirst), earliest: formats.Forever}
	switch {
	case r.options.Dates != "" && !o.any:
		return r.headerError("%s does not apply to a file without dates; remove it", r.key("dates"))
	case r.options.Dates != "":
	case o.day.seen() && o.month.seen():
		return (sighting{line: max(o.day.line, o.month.line)}).errorf("%.40q in line %d has the day first, but %.40q in line %d the month; use one order throughout, and name it in %s",
			o.day.cell, o.day.line, o.month.cell, o.month.line, r.key("dates"))
	case o.month.seen():
		r.clock.order = fieldlog.MonthFirst
	case o.day.seen() || !o.open.seen():
	case o.manyDays:
		return o.open.errorf("%.40q may have the day or the month first; set %s to day-first or month-first", o.open.cell, r.key("dates"))
	default:
		r.Doubt("%.40q is read with the day first, which matters only beside another file; %s settles that", o.open.cell, r.key("dates"))
	}
	return nil
}

// time is a row's time since the start, since midnight or since 1970. It is 0 in a table without times.
func (r *reader) time(cells row) (at time.Duration, err error) {
	if !r.has(timeRole) {
		return 0, nil
	}
	var own style
	text, c := r.timeText(cells), &r.clock
	if isCount(text) {
		at, own, err = r.count(text)
	} else {
		at, own, err = r.date(text)
	}
	switch {
	case err != nil:
		return 0, err
	case c.style != "" && own != c.style:
		return 0, fmt.Errorf("%.40q is %s, but the rows above have %s; use one of them throughout", text, own, c.style)
	case own == timeOfDay && c.previous-at > 12*time.Hour:
		return 0, errors.New("the time of day goes back by more than 12 hours, as it does at midnight; add a column with the date")
	}
	c.style, c.previous, c.earliest = own, at, min(c.earliest, at)
	return at, nil
}

func (r *reader) count(text string) (time.Duration, style, error) {
	m, err := r.measure(text, timeRole)
	if err != nil {
		return 0, "", err
	}
	if c := r.columns[timeRole]; m.unit == "" && m.value < firstUnixTime.Seconds() && strings.HasPrefix(c.synonym, "da") {
		return r.serialDate(m.value, text) // under date, day or datetime, a small number is not seconds
	}
	if m.unit == "" || strings.EqualFold(m.unit, "utc") {
		m.unit = unitBySize(m.value)
	}
	value, err := r.scale(m, text, timeRole)
	if err != nil {
		return 0, "", err
	}
	at, inexact := time.ParseDuration(m.text + shortUnits[seconds[strings.ToLower(m.unit)]])
	if inexact != nil { // a float cannot hold the fraction of a Unix time, so it is the last resort
		at = time.Duration(math.Round(value * 1e9))
	}
	if at >= firstUnixTime {
		return at, unixTime, nil
	}
	return at, counted, nil
}

// serialDate reads the days since 1899-12-30, as which spreadsheets store a date.
func (r *reader) serialDate(days float64, text string) (time.Duration, style, error) {
	const daysTo1970, day = 25569, 24 * 60 * 60
	since := (days - daysTo1970) * day
	if since < 0 || since > formats.MaxSeconds {
		return 0, "", fmt.Errorf("%.40q is %.40q, which is not a date; write it as in 2024-03-01, or set %s", r.columns[timeRole].title, text, r.key("units.time"))
	}
	return time.Duration(math.Round(since*1e3)) * time.Millisecond, localDate, nil
}

var shortUnits = map[float64]string{1e-9: "ns", 1e-6: "us", 1e-3: "ms", 1: "s", 60: "m", 3600: "h"}

// unitBySize knows a Unix time in a smaller unit: as seconds it would be thousands of years.
func unitBySize(count float64) string {
	for _, unit := range []string{"ms", "us", "ns"} {
		if size := count * seconds[unit]; size >= firstUnixTime.Seconds() && size <= formats.MaxSeconds {
			return unit
		}
	}
	return "s"
}

func (r *reader) date(text string) (time.Duration, style, error) {
	whole, own := text, localDate
	if clockOnly.MatchString(text) {
		whole, own = "1970-01-01 "+text, timeOfDay
	}
	date, valid := fieldlog.ParseDate(whole, r.clock.order)
	at, usable := date.SinceUnix()
	switch title := r.columns[timeRole].title; {
	case !valid && date.Ordered:
		return 0, "", fmt.Errorf("%.40q is %.40q, which is no date when read %s; mend it, or change %s", title, text, r.clock.order, r.key("dates"))
	case !valid:
		return 0, "", fmt.Errorf("%.40q is %.40q, which is not a time; write seconds, or as in 10:00:05 or 2024-03-01 10:00:05", title, text)
	case !usable:
		return 0, "", fmt.Errorf("%.40q is %.40q; give a date from 1970 to 2096", title, text)
	case date.Zoned && own == localDate:
		own = zonedDate
	}
	return at, own, nil
}

// zero sets the epoch once all rows are read, and returns what to take from each time.
func (r *reader) zero() time.Duration {
	c := r.clock
	if c.style == counted || c.style == unixTime {
		r.columns[dateRole] = nil
	}
	if c.style == counted && c.earliest >= time.Hour {
		r.Doubt("the first time is %s, and nothing happens before it; %s skips that, and %s changes the unit",
			units.FormatDuration(c.earliest), r.key("shift"), r.key("units.time"))
	}
	if c.style == counted || c.style == "" {
		return 0
	}
	r.Epoch = time.Unix(0, int64(c.earliest)).UTC()
	return c.earliest
}
