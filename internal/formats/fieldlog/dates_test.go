package fieldlog

import (
	"math/rand/v2"
	"testing"
	"time"
)

func TestDatesThatTheStandardLibraryWritesAreReadBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for layout, order := range map[string]Order{
		time.RFC3339Nano: "", time.RFC1123Z: "", "2006-01-02 15:04:05.000 -0700": "", "20060102T150405Z0700": "",
		"2006/01/02 15:04:05,000 UTC-07:00": "", "02.01.2006 15:04:05 -07:00": DayFirst, "1/2/06 3:04:05 PM -07:00": MonthFirst,
		"2-Jan-2006 15:04:05 -0700": "", "Monday, January 2, 2006 at 3:04:05pm -0700": "",
	} {
		for range 200 {
			want := time.Unix(86400+random.Int64N(3e9), 0).In(time.FixedZone("", (random.IntN(49)-24)*1800))
			if got, valid := ParseDate(want.Format(layout), order); !valid || !got.Equal(want) || !got.Zoned {
				t.Fatalf("%q gives %v, %v", want.Format(layout), got, valid)
			}
		}
	}
}

func TestImpossibleDatesAreRefused(t *testing.T) {
	for _, text := range []string{"", "2023-02-29", "2024-13-01", "2024-01-01 24:00", "2024-01-01 10:60", "1 Foo 2024", "2024-01-01 13:00 pm", "2024-01-01 10:00 CET", "2024-01-01T10"} {
		if got, valid := ParseDate(text, DayFirst); valid {
			t.Errorf("%q gives %v", text, got)
		}
	}
}
