package loader

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/topologies"
)

const (
	exponential = "exponential"
	minPeriod   = time.Millisecond
)

// periodText reads and writes a period as a file has it.
type periodText topologies.Period

func (p *periodText) UnmarshalText(text []byte) error {
	pointed, err := units.WithPoints(string(text))
	if err != nil {
		return err
	}
	mean, drawn := strings.CutPrefix(strings.ToLower(strings.TrimSpace(pointed)), exponential)
	span, err := parseSpan(strings.TrimSpace(mean), units.ParseDuration)
	switch {
	case err != nil:
		return errors.New("write a time with its unit, as in 5s, 2s..8s or exponential 5s")
	case !drawn:
		*p = periodText{Min: span.Min, Max: span.Max}
	case span.Min != span.Max:
		return errors.New("give one mean, as in exponential 5s")
	default:
		*p = periodText{Mean: span.Min}
	}
	return nil
}

func (p periodText) MarshalText() ([]byte, error) {
	switch span := (topologies.Span[time.Duration]{Min: p.Min, Max: p.Max}); {
	case p.Mean == 0:
		return []byte(show(span)), nil
	case p.Min != 0 || p.Max != 0: // which reading refuses
		return fmt.Appendf(nil, "%s %s %s", exponential, show(p.Mean), show(span)), nil
	}
	return []byte(exponential + " " + show(p.Mean)), nil
}

func (r *resolver) period(p path, own *topologies.Period) plan.Period {
	switch {
	case own == nil:
		return plan.Period{}
	case own.Mean != 0:
		within(r.report, p, &own.Mean, minPeriod, maxTime)
	case own.Min > own.Max:
		r.fail(p, "%s %s runs backwards; give the shorter time first", p.name(), show(*own))
	case within(r.report, p, &own.Max, minPeriod, maxTime):
		within(r.report, p, &own.Min, 0, maxTime)
	}
	return plan.Period(*own)
}
