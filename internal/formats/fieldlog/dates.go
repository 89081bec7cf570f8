// Package fieldlog is what the readers of recordings share: dates as people write them, and ways
// whose points are out of order or lack a height.
package fieldlog

import (
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
)

// Order says how 01/02/2024 is read.
type Order string

// The orders, as the key dates spells them.
const (
	DayFirst   Order = "day-first"
	MonthFirst Order = "month-first"
)

// Date is a moment. One without a zone is taken as UTC.
type Date struct {
	time.Time
	Zoned   bool
	Ordered bool // the text leaves the order of day and month open
}

// SinceUnix is false for a date outside 1970 to 2096, which is what an unset clock gives.
func (d Date) SinceUnix() (time.Duration, bool) {
	const anyZone = 24 * 60 * 60
	return time.Duration(d.UnixNano()), d.Unix() > -anyZone && d.Unix() < formats.MaxSeconds-anyZone
}

const (
	weekday = `^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?`
	clock   = `(?:(?:t|_|,? (?:at )?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)? ?(z|utc|gmt)? ?(?:([+-]\d\d?):?(\d\d)?)?)?$`
)

// Each spelling has three groups for the day, and then those of clock.
var (
	yearFirst = regexp.MustCompile(weekday + `(\d{4})[-/.](\d\d?)[-/.](\d\d?)` + clock)
	compact   = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)(?:t(\d\d)(\d\d)(\d\d)(?:[.,](\d+))?()(z)?(?:([+-]\d\d)(\d\d)?)?)$`)
	dayName   = regexp.MustCompile(weekday + `(\d\d?)(?:st|nd|rd|th|\.)?[- /]([a-z]{3,9})\.?,?[- /](\d{4}|\d\d)` + clock)
	nameDay   = regexp.MustCompile(weekday + `([a-z]{3,9})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})` + clock)
	yearLast  = regexp.MustCompile(weekday + `(\d\d?)[-/.](\d\d?)[-/.](\d{4})` + clock)
	shortYear = regexp.MustCompile(weekday + `(\d\d?)[/.](\d\d?)[/.](\d\d)` + clock)
)

// ParseDate reads a day, with or without a time and a zone.
func ParseDate(text string, order Order) (Date, bool) {
	if moment, err := time.Parse(time.RFC3339, text); err == nil {
		return Date{Time: moment.UTC(), Zoned: true}, true
	}
	text = strings.Join(strings.Fields(strings.ToLower(text)), " ")
	for _, spelling := range []*regexp.Regexp{yearFirst, yearLast, shortYear, dayName, nameDay, compact} {
		parts := spelling.FindStringSubmatch(text)
		if parts == nil {
			continue
		}
		day, month, year, ordered := parts[1], parts[2], parts[3], spelling == yearLast || spelling == shortYear
		switch {
		case spelling == yearFirst, spelling == compact:
			day, year = year, day
		case spelling == nameDay, ordered && order == MonthFirst:
			day, month = month, day
		}
		moment, valid := compose(fullYear(year), monthOf(month), whole(day), parts[4:])
		return Date{Time: moment, Zoned: parts[9]+parts[10] != "", Ordered: ordered}, valid
	}
	return Date{}, false
}

// whole is 0 for a part that is left out.
func whole(digits string) int {
	value, _ := strconv.Atoi(digits)
	return value
}

func fullYear(digits string) int {
	if len(digits) == 2 {
		return 1970 + (whole(digits)+30)%100
	}
	return whole(digits)
}

func monthOf(text string) time.Month {
	for month := time.January; month <= time.December; month++ {
		if strings.HasPrefix(strings.ToLower(month.String()), text) {
			return month
		}
	}
	return time.Month(whole(text))
}

// compose takes the groups of clock.
func compose(year int, month time.Month, day int, parts []string) (moment time.Time, valid bool) {
	hour, minute, second, half := whole(parts[0]), whole(parts[1]), whole(parts[2]), parts[4]
	moment = time.Date(year, month, day, 0, 0, 0, whole((parts[3] + "000000000")[:9]), time.UTC)
	valid = moment.Month() == month && moment.Day() == day && hour < 24 && minute < 60 && second <= 60
	if half != "" {
		valid = valid && hour >= 1 && hour <= 12
		if hour %= 12; half == "p" {
			hour += 12
		}
	}
	zoneHours, zoneMinutes := whole(parts[6]), whole(parts[7])
	valid = valid && max(zoneHours, -zoneHours) < 24 && zoneMinutes < 60
	if strings.HasPrefix(parts[6], "-") {
		zoneMinutes = -zoneMinutes
	}
	return moment.Add(time.Duration(((hour-zoneHours)*60+minute-zoneMinutes)*60+second) * time.Second), valid
}
