package units

import (
	"fmt"
	"regexp"
	"strings"
)

var (
	digitsAndMarks = regexp.MustCompile(`\d+([.,]\d+)*`)
	decimalComma   = regexp.MustCompile(`^\d+,\d+$`)
	maybeThousands = regexp.MustCompile(`^[1-9]\d{0,2},\d{3}$`)
)

// WithPoints writes the decimal commas of one value as points. It refuses a comma that may mark thousands.
func WithPoints(text string) (pointed string, err error) {
	if !strings.Contains(text, ",") {
		return text, nil
	}
	pointed = digitsAndMarks.ReplaceAllStringFunc(text, func(number string) string {
		if !decimalComma.MatchString(number) {
			return number
		}
		whole, rest, _ := strings.Cut(number, ",")
		if maybeThousands.MatchString(number) {
			err = fmt.Errorf("%[1]s,%[2]s may have a decimal comma or one for thousands; write %[1]s.%[2]s or %[1]s%[2]s", whole, rest)
		}
		return whole + "." + rest
	})
	return pointed, err
}
