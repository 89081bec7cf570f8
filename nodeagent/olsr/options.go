package olsr

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/leastcost"
)

// Willingness (18.8).
const (
	willNever   = 0
	willDefault = 3
	willAlways  = 7
)

// TC_REDUNDANCY (15.1).
const (
	advertiseSelectors = 0
	advertiseRelays    = 1
	advertiseAll       = 2
)

// The bounds of our own settings: what a float32 cost carries with room to spare.
const (
	minStretch  = 1.00001
	lowestCost  = 0.001
	highestCost = 1e6
	maxExponent = 100
)

// options are the keys under "routing". A zero or nil field whose default depends on other settings
// stays so, and so still follows them when a saved scenario is changed.
type options struct {
	Metric   string  `yaml:"metric" choices:"hop,etx,rssi,duration"`
	Stretch  float64 `yaml:"stretch,omitempty"`
	MinCost  float64 `yaml:"min_cost"`
	MaxCost  float64 `yaml:"max_cost"`
	Exponent float64 `yaml:"exponent"`

	ETXWindow int `yaml:"etx_window"`

	AgeCost       float64        `yaml:"age_cost"`
	Decay         float64        `yaml:"decay"`
	MinFinalCost  float64        `yaml:"min_final_cost"`
	MaxFinalCost  float64        `yaml:"max_final_cost"`
	FinalCosts    []finalCost    `yaml:"final_costs,omitempty"`
	Snap          float64        `yaml:"snap"`
	TimeUnit      time.Duration  `yaml:"time_unit"`
	FloodInterval time.Duration  `yaml:"flood_interval,omitempty"`
	FloodGuard    *time.Duration `yaml:"flood_guard,omitempty"`
	Diameter      int            `yaml:"diameter"`

	HelloInterval     time.Duration  `yaml:"hello_interval"`
	TCInterval        time.Duration  `yaml:"tc_interval"`
	HNAInterval       time.Duration  `yaml:"hna_interval,omitempty"`
	NeighborHoldTime  time.Duration  `yaml:"neighbor_hold_time,omitempty"`
	TopologyHoldTime  time.Duration  `yaml:"topology_hold_time,omitempty"`
	HNAHoldTime       time.Duration  `yaml:"hna_hold_time,omitempty"`
	DuplicateHoldTime time.Duration  `yaml:"duplicate_hold_time,omitempty"`
	MaxJitter         *time.Duration `yaml:"max_jitter,omitempty"`

	Willingness  int  `yaml:"willingness"`
	TCRedundancy *int `yaml:"tc_redundancy,omitempty"`
	MPRCoverage  int  `yaml:"mpr_coverage"`

	LinkNotification bool `yaml:"link_notification"`

	Hysteresis        bool    `yaml:"hysteresis"`
	HysteresisHigh    float64 `yaml:"hysteresis_high"`
	HysteresisLow     float64 `yaml:"hysteresis_low"`
	HysteresisScaling float64 `yaml:"hysteresis_scaling"`

	HNA []string `yaml:"hna,omitempty"`
}

// defaultOptions holds the values of section 18, and of the papers.
func defaultOptions() *options {
	return &options{
		Metric: metricHop, MinCost: 1, MaxCost: 5, Exponent: 4, ETXWindow: 16,
		AgeCost: 1000, Decay: leastcost.WeekDecay, MinFinalCost: 10, MaxFinalCost: 50, Snap: 0.1, TimeUnit: time.Minute, Diameter: 20,
		HelloInterval: 2 * time.Second, TCInterval: 5 * time.Second,
		Willingness: willDefault, MPRCoverage: 1,
		HysteresisHigh: 0.8, HysteresisLow: 0.3, HysteresisScaling: 0.5,
	}
}

// config is the options with nothing left unset.
type config struct {
	helloInterval, tcInterval, hnaInterval             time.Duration
	neighborHold, topologyHold, hnaHold, duplicateHold time.Duration
	maxJitter                                          time.Duration
	willingness                                        uint8
	tcRedundancy, mprCoverage                          int
	stretch                                            float64 // 0 without LMR
	hysteresis                                         bool
	high, low, scaling                                 float64
	networks                                           []prefix
}

func (o *options) resolve() config {
	c := config{
		helloInterval: o.HelloInterval,
		tcInterval:    o.TCInterval,
		hnaInterval:   cmp.Or(o.HNAInterval, o.TCInterval),
		neighborHold:  cmp.Or(o.NeighborHoldTime, 3*o.HelloInterval),
		topologyHold:  cmp.Or(o.TopologyHoldTime, 3*o.TCInterval),
		// A flood lasts as long as its jitters add up to, and those grow with the HELLO interval.
		duplicateHold: cmp.Or(o.DuplicateHoldTime, max(30*time.Second, 15*o.HelloInterval)),
		willingness:   uint8(o.Willingness),
		mprCoverage:   o.MPRCoverage,
		stretch:       o.Stretch,
		hysteresis:    o.Hysteresis,
		high:          o.HysteresisHigh,
		low:           o.HysteresisLow,
		scaling:       o.HysteresisScaling,
	}
	c.hnaHold = cmp.Or(o.HNAHoldTime, 3*c.hnaInterval)
	c.maxJitter = min(c.helloInterval/4, c.shortestInterval()/2) // 18.9, if the other intervals allow
	if o.MaxJitter != nil {
		c.maxJitter = *o.MaxJitter
	}
	if o.TCRedundancy != nil {
		c.tcRedundancy = *o.TCRedundancy
	} else if o.Metric != metricHop && o.Willingness != willNever {
		c.tcRedundancy = advertiseAll // the cheapest path need not run along MPRs
	}
	c.networks, _ = parseNetworks(o.HNA) // Validate reports the error
	return c
}

func (c *config) shortestInterval() time.Duration {
	return min(c.helloInterval, c.tcInterval, c.hnaInterval)
}

// Validate refuses a value out of range, and a setting that the others leave without effect.
func (o *options) Validate() error {
	_, networksErr := parseNetworks(o.HNA)
	return cmp.Or(o.validateMetric(), o.validateEffect(), o.validateDuration(), o.validateTimes(),
		o.validateRelaying(), o.validateHysteresis(), networksErr)
}

// NeedsACKs names the key, if any, that has no effect on a radio without acknowledgements.
func (o *options) NeedsACKs() string {
	if o.LinkNotification {
		return "link_notification"
	}
	return ""
}

// SpeaksLinkQuality reports whether the agent sends olsrd's link-quality messages.
func (o *options) SpeaksLinkQuality() bool { return o.Metric == metricETX }

// within is false for NaN.
func within(value, lowest, highest float64) bool { return value >= lowest && value <= highest }

func (o *options) validateMetric() error {
	switch {
	case !slices.Contains([]string{metricHop, metricETX, metricRSSI, metricDuration}, o.Metric):
		return fmt.Errorf("metric: %q is not known; use hop, etx, rssi or duration", o.Metric)
	case o.Stretch != 0 && !within(o.Stretch, minStretch, highestCost):
		return fmt.Errorf("stretch: %v must be a factor from %v to %.0f, as in 1.05; 0 turns it off",
			o.Stretch, minStretch, highestCost)
	case !within(o.MinCost, lowestCost, highestCost):
		return fmt.Errorf("min_cost: %v must be from %v to %.0f", o.MinCost, lowestCost, highestCost)
	case o.Metric == metricRSSI && o.MaxCost <= o.MinCost:
		return fmt.Errorf("max_cost: %v must be above min_cost, which is %v", o.MaxCost, o.MinCost)
	case !within(o.MaxCost, lowestCost, highestCost):
		return fmt.Errorf("max_cost: %v must be from %v to %.0f", o.MaxCost, lowestCost, highestCost)
	case o.Exponent == 0 || !within(o.Exponent, 0, maxExponent):
		return fmt.Errorf("exponent: %v must be above 0 and at most %d", o.Exponent, maxExponent)
	case o.ETXWindow < 2 || o.ETXWindow > maxWindow:
		return fmt.Errorf("etx_window: %d must be from 2 to %d HELLOs", o.ETXWindow, maxWindow)
	}
	return nil
}

func (o *options) validateEffect() error {
	d := defaultOptions()
	const rssi, hysteresis, hna = `"metric: rssi"`, `"hysteresis: true"`, `an "hna" list on the same node`
	const etx, duration = `"metric: etx"`, `"metric: duration"`
	ages := o.Metric == metricDuration
	for _, s := range []struct {
		key, needs    string
		changed, used bool
	}{
		{"min_cost", rssi, o.MinCost != d.MinCost, o.Metric == metricRSSI},
		{"max_cost", rssi, o.MaxCost != d.MaxCost, o.Metric == metricRSSI},
		{"exponent", rssi, o.Exponent != d.Exponent, o.Metric == metricRSSI},
		{"etx_window", etx, o.ETXWindow != d.ETXWindow, o.Metric == metricETX},
		{"age_cost", duration, o.AgeCost != d.AgeCost, ages},
		{"decay", duration, o.Decay != d.Decay, ages},
		{"min_final_cost", duration, o.MinFinalCost != d.MinFinalCost, ages},
		{"max_final_cost", duration, o.MaxFinalCost != d.MaxFinalCost, ages},
		{"final_costs", duration, len(o.FinalCosts) > 0, ages},
		{"snap", duration, o.Snap != d.Snap, ages},
		{"time_unit", duration, o.TimeUnit != d.TimeUnit, ages},
		{"flood_interval", duration, o.FloodInterval != 0, ages},
		{"flood_guard", duration, o.FloodGuard != nil, ages},
		{"diameter", duration, o.Diameter != d.Diameter, ages},
		{"hysteresis_high", hysteresis, o.HysteresisHigh != d.HysteresisHigh, o.Hysteresis},
		{"hysteresis_low", hysteresis, o.HysteresisLow != d.HysteresisLow, o.Hysteresis},
		{"hysteresis_scaling", hysteresis, o.HysteresisScaling != d.HysteresisScaling, o.Hysteresis},
		{"hna_interval", hna, o.HNAInterval != 0, len(o.HNA) > 0},
		{"hna_hold_time", hna, o.HNAHoldTime != 0, len(o.HNA) > 0},
	} {
		if s.changed && !s.used {
			return fmt.Errorf("%s: has no effect without %s; add that, or remove this key", s.key, s.needs)
		}
	}
	return nil
}

func (o *options) validateTimes() error {
	const longestInterval = 20 * time.Minute // three of them fit the time encoding
	c := o.resolve()
	for _, t := range []struct {
		intervalKey, holdKey string
		interval, hold       time.Duration
	}{
		{"hello_interval", "neighbor_hold_time", c.helloInterval, c.neighborHold},
		{"tc_interval", "topology_hold_time", c.tcInterval, c.topologyHold},
		{"hna_interval", "hna_hold_time", c.hnaInterval, c.hnaHold},
	} {
		switch {
		case t.interval < timeUnit || t.interval > longestInterval:
			return fmt.Errorf("%s: %v must be from %v to %v", t.intervalKey, t.interval, timeUnit, longestInterval)
		case t.hold <= t.interval:
			return fmt.Errorf("%s: %v must be longer than %s, which is %v", t.holdKey, t.hold, t.intervalKey, t.interval)
		case t.hold > longestTime:
			return fmt.Errorf("%s: %v is more than the %v that a message can state", t.holdKey, t.hold, longestTime)
		}
	}
	if limit := c.shortestInterval() / 2; c.maxJitter < 0 || c.maxJitter > limit {
		return fmt.Errorf("max_jitter: %v must be from 0s to %v, half the shortest interval", c.maxJitter, limit)
	}
	if c.duplicateHold <= c.maxJitter || c.duplicateHold > 24*time.Hour {
		return fmt.Errorf("duplicate_hold_time: %v must be longer than max_jitter, which is %v, and at most 24h",
			c.duplicateHold, c.maxJitter)
	}
	return nil
}

func (o *options) validateRelaying() error {
	redundancy := o.resolve().tcRedundancy
	switch {
	case o.Willingness < willNever || o.Willingness > willAlways:
		return fmt.Errorf("willingness: %d must be from 0 (never relay) to 7 (always)", o.Willingness)
	case redundancy < advertiseSelectors || redundancy > advertiseAll:
		return fmt.Errorf("tc_redundancy: %d must be 0, 1 or 2", redundancy)
	case redundancy != advertiseSelectors && o.Willingness == willNever:
		return errors.New("tc_redundancy: must be 0 with willingness 0, or others would route through this node")
	case o.MPRCoverage < 1:
		return fmt.Errorf("mpr_coverage: %d must be 1 or more", o.MPRCoverage)
	}
	return nil
}

func (o *options) validateHysteresis() error {
	switch {
	case o.HysteresisHigh == 1 || !within(o.HysteresisHigh, 0, 1):
		return fmt.Errorf("hysteresis_high: %v must be at least 0 and below 1", o.HysteresisHigh)
	case !within(o.HysteresisLow, 0, o.HysteresisHigh):
		return fmt.Errorf("hysteresis_low: %v must be from 0 to hysteresis_high, which is %v", o.HysteresisLow, o.HysteresisHigh)
	case o.HysteresisScaling == 0 || o.HysteresisScaling == 1 || !within(o.HysteresisScaling, 0, 1):
		return fmt.Errorf("hysteresis_scaling: %v must be above 0 and below 1", o.HysteresisScaling)
	}
	return nil
}

func parseNetworks(texts []string) ([]prefix, error) {
	if len(texts) > maxArcs {
		return nil, fmt.Errorf("hna: %d networks are more than the %d that a node may announce", len(texts), maxArcs)
	}
	var networks []prefix
	for _, text := range texts {
		p, err := netip.ParsePrefix(text)
		if err != nil || !p.Addr().Is4() {
			return nil, fmt.Errorf("hna: %q is not an IPv4 network, as in 192.168.1.0/24", text)
		}
		if p != p.Masked() {
			return nil, fmt.Errorf("hna: %q has bits set beyond its length; did you mean %v?", text, p.Masked())
		}
		if mesh := address.Subnet4; p.Bits() >= mesh.Bits() && mesh.Contains(p.Addr()) { // 11.1
			return nil, fmt.Errorf("hna: %q is within %v, where the nodes' own addresses are; use another network", text, mesh)
		}
		networks = append(networks, readAddr(p.Addr().AsSlice()).network(p.Bits()))
	}
	slices.Sort(networks)
	return slices.Compact(networks), nil
}
