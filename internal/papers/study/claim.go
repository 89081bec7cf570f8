package study

import (
	"encoding/json"
	"fmt"
	"math"

	"github.com/manetbed/manetbed/internal/stats"
)

// Claim is one statement of a paper, boiled down to one number and the values at which it is true.
type Claim struct {
	Text     string // the statement, in our words
	Paper    string // the value or trend that the paper states
	Measure  string // what Measured is, with its unit
	Measured stats.Estimate
	Rule     Rule
}

// Rule is the values at which a claim is true. It follows from the paper's words, never from a result.
type Rule struct {
	low, high float64
	open      bool // the bounds themselves make the claim false
}

// Above is the rule of a trend or a lower bound.
func Above(bound float64) Rule { return Rule{bound, math.Inf(1), true} }

// Below is the rule of a trend or an upper bound.
func Below(bound float64) Rule { return Rule{math.Inf(-1), bound, true} }

// Within is the rule of an exact value with its rounding, or of "the same" with a margin.
func Within(margin, of float64) Rule { return Rule{of - margin, of + margin, false} }

// About is the rule of every value that a paper measured: ours may differ from it by a quarter.
func About(value float64) Rule { return Within(math.Abs(value)/4, value) }

func (r Rule) holds(value float64) bool {
	return r.low < value && value < r.high || !r.open && (value == r.low || value == r.high)
}

func (r Rule) String() string {
	switch {
	case math.IsInf(r.high, 1):
		return fmt.Sprintf("above %.12g", r.low)
	case math.IsInf(r.low, -1):
		return fmt.Sprintf("below %.12g", r.high)
	case r.low == r.high:
		return fmt.Sprintf("exactly %.12g", r.low)
	}
	return fmt.Sprintf("%.12g to %.12g", r.low, r.high)
}

// Verdict is what a study says of a claim.
type Verdict string

// The verdicts.
const (
	Reproduced    Verdict = "reproduced"     // the claim is true in all of the interval
	NotReproduced Verdict = "not reproduced" // in none of it
	Inconclusive  Verdict = "inconclusive"
)

// Verdict compares the claim's interval with its rule.
func (c Claim) Verdict() Verdict {
	low, high, rule := c.Measured.Low, c.Measured.High, c.Rule
	switch {
	case math.IsNaN(low) || math.IsNaN(high):
		return Inconclusive
	case rule.holds(low) && rule.holds(high):
		return Reproduced
	case !rule.holds(low) && !rule.holds(high) && (high <= rule.low || low >= rule.high):
		return NotReproduced
	}
	return Inconclusive
}

// MarshalJSON writes an entry of claims.json.
func (c Claim) MarshalJSON() ([]byte, error) {
	var interval []*float64
	if low, high := finite(c.Measured.Low), finite(c.Measured.High); low != nil && high != nil {
		interval = []*float64{low, high}
	}
	return json.Marshal(struct {
		Claim    string     `json:"claim"`
		Paper    string     `json:"paper"`
		Measure  string     `json:"measure"`
		Measured *float64   `json:"measured"`
		Interval []*float64 `json:"interval"`
		Samples  int        `json:"samples"`
		Rule     string     `json:"rule"`
		Verdict  Verdict    `json:"verdict"`
	}{c.Text, c.Paper, c.Measure, finite(c.Measured.Mean), interval, c.Measured.N, c.Rule.String(), c.Verdict()})
}

func finite(value float64) *float64 {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return nil
	}
	return &value
}
