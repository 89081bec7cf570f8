package stability

import (
	"cmp"
	"fmt"
	"time"

	"github.com/manetbed/manetbed/internal/units"
)

// The ways to choose a route.
const (
	variantShare     = "share"          // V.D
	variantStability = "link-stability" // IV.A
	variantRate      = "link-rate"      // IV.B
)

// What decides between equal shares of stable links.
const (
	tieSum   = "sum"
	tieFirst = "first"
	tieHops  = "hops"
)

const (
	maxSamples = 32
	maxHops    = 64 // as far as a packet's usual TTL goes
)

// options are the keys under "routing".
type options struct {
	Variant       string      `yaml:"variant" choices:"share,link-stability,link-rate"`
	TieBreak      string      `yaml:"tie_break" choices:"sum,first,hops"`
	RateTolerance units.Ratio `yaml:"rate_tolerance"`

	Samples        int           `yaml:"samples"`
	SampleWindow   time.Duration `yaml:"sample_window"`
	MinSignal      units.DBm     `yaml:"min_signal"`
	Threshold      units.Ratio   `yaml:"threshold"`
	MaxTransitions int           `yaml:"max_transitions"`
	MaxMissed      int           `yaml:"max_missed"`
	SampleLifetime time.Duration `yaml:"sample_lifetime"`

	WaitTime          time.Duration `yaml:"wait_time"`
	MaxRelays         int           `yaml:"max_relays"`
	MaxHops           int           `yaml:"max_hops"`
	MaxJitter         time.Duration `yaml:"max_jitter"`
	RequestTimeout    time.Duration `yaml:"request_timeout"`
	MaxRequestTimeout time.Duration `yaml:"max_request_timeout"`
	BufferSize        int           `yaml:"buffer_size"`
	BufferTimeout     time.Duration `yaml:"buffer_timeout"`

	RouteLifetime time.Duration `yaml:"route_lifetime"`
	CheckInterval time.Duration `yaml:"check_interval"`
	CheckTimeout  time.Duration `yaml:"check_timeout"`
	CheckTries    int           `yaml:"check_tries"`
	MaxFailures   int           `yaml:"max_failures"`
}

func defaultOptions() *options {
	return &options{
		// The paper's.
		Variant: variantShare, TieBreak: tieSum, RateTolerance: 0.2,
		Samples: 5, SampleWindow: 300 * time.Millisecond, MinSignal: -85, Threshold: 0.2, MaxTransitions: 3,
		// Our own.
		MaxMissed: 1, SampleLifetime: time.Second,
		WaitTime: 400 * time.Millisecond, MaxRelays: 3, MaxHops: maxHops, MaxJitter: 20 * time.Millisecond,
		RequestTimeout: 1500 * time.Millisecond, MaxRequestTimeout: 10 * time.Second,
		BufferSize: 64, BufferTimeout: 30 * time.Second,
		RouteLifetime: 30 * time.Second,
		CheckInterval: 500 * time.Millisecond, CheckTimeout: 250 * time.Millisecond, CheckTries: 4, MaxFailures: 3,
	}
}

// slot is the part of the window in which one probe is sent.
func (o *options) slot() time.Duration { return o.SampleWindow / time.Duration(o.Samples) }

// Validate refuses a value out of range, and a setting that the others leave without effect.
func (o *options) Validate() error {
	if err := cmp.Or(o.validateChoice(), o.validateRanges()); err != nil {
		return err
	}
	return o.validateTogether()
}

// NeedsACKs names the key, if any, that has no effect on a radio without acknowledgements.
func (o *options) NeedsACKs() string {
	if o.MaxFailures != defaultOptions().MaxFailures {
		return "max_failures"
	}
	return ""
}

func (o *options) validateChoice() error {
	switch {
	case o.Variant != variantShare && o.Variant != variantStability && o.Variant != variantRate:
		return fmt.Errorf("variant: %q is not known; use %s, %s or %s", o.Variant, variantShare, variantStability, variantRate)
	case o.TieBreak != tieSum && o.TieBreak != tieFirst && o.TieBreak != tieHops:
		return fmt.Errorf("tie_break: %q is not known; use %s, %s or %s", o.TieBreak, tieSum, tieFirst, tieHops)
	case o.Variant != variantRate && o.RateTolerance != defaultOptions().RateTolerance:
		return fmt.Errorf(`rate_tolerance: has no effect without "variant: %s"; add that, or remove this key`, variantRate)
	}
	return nil
}

func (o *options) validateRanges() error {
	const ms, long = time.Millisecond, 10 * time.Second // a discovery must end well within floodLifetime
	return cmp.Or(
		within("rate_tolerance", o.RateTolerance, 0, 1),
		within("samples", o.Samples, 2, maxSamples),
		within("sample_window", o.SampleWindow, 10*ms, long),
		within("min_signal", o.MinSignal, -200, 0),
		within("threshold", o.Threshold, 0, 1),
		within("max_transitions", o.MaxTransitions, 0, maxSamples),
		within("max_missed", o.MaxMissed, 0, maxSamples),
		within("sample_lifetime", o.SampleLifetime, 0, time.Minute),
		within("wait_time", o.WaitTime, 0, long),
		within("max_relays", o.MaxRelays, 1, 16),
		within("max_hops", o.MaxHops, 1, maxHops),
		within("max_jitter", o.MaxJitter, 0, time.Second),
		within("request_timeout", o.RequestTimeout, ms, time.Hour),
		within("max_request_timeout", o.MaxRequestTimeout, ms, time.Hour),
		within("buffer_size", o.BufferSize, 1, 4096),
		within("buffer_timeout", o.BufferTimeout, ms, time.Hour),
		within("route_lifetime", o.RouteLifetime, ms, 24*time.Hour),
		within("check_interval", o.CheckInterval, ms, time.Hour),
		within("check_timeout", o.CheckTimeout, ms, time.Minute),
		within("check_tries", o.CheckTries, 1, 100),
		within("max_failures", o.MaxFailures, 1, 100),
	)
}

// within refuses NaN too.
func within[T cmp.Ordered](key string, value, lowest, highest T) error {
	if value >= lowest && value <= highest {
		return nil
	}
	return fmt.Errorf("%s: %v must be from %v to %v", key, value, lowest, highest)
}

func (o *options) validateTogether() error {
	switch discovery := o.SampleWindow + o.WaitTime; {
	case o.MaxTransitions >= o.Samples:
		return fmt.Errorf("max_transitions: %d must be below samples, which is %d", o.MaxTransitions, o.Samples)
	case o.MaxMissed > o.MaxTransitions:
		return fmt.Errorf("max_missed: %d must be at most max_transitions, which is %d: a missed sample is a transition",
			o.MaxMissed, o.MaxTransitions)
	case o.RequestTimeout <= o.WaitTime:
		return fmt.Errorf("request_timeout: %v must be longer than wait_time, which is %v", o.RequestTimeout, o.WaitTime)
	case o.MaxRequestTimeout < o.RequestTimeout:
		return fmt.Errorf("max_request_timeout: %v must be at least request_timeout, which is %v", o.MaxRequestTimeout, o.RequestTimeout)
	case o.BufferTimeout <= discovery:
		return fmt.Errorf("buffer_timeout: %v must be longer than sample_window and wait_time together, which are %v", o.BufferTimeout, discovery)
	}
	return nil
}
