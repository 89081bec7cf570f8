package olsr

import (
	"cmp"
	"fmt"
	"net/netip"
	"time"

	"github.com/manetbed/manetbed/internal/leastcost"
)

// finalCost sets the c of the link to a neighbour.
type finalCost struct {
	To   string  `yaml:"to"`
	Cost float64 `yaml:"cost"`
}

func (o *options) floodInterval() time.Duration { return cmp.Or(o.FloodInterval, 30*o.TimeUnit) }

func (o *options) floodGuard() time.Duration {
	if o.FloodGuard != nil {
		return *o.FloodGuard
	}
	return o.TimeUnit / 2
}

func (o *options) loopRatio() float64 {
	return leastcost.LoopRatio(o.MinFinalCost, o.MaxFinalCost, o.Diameter)
}

func (o *options) loopFreeUnits() float64 { return leastcost.LoopFreeUnits(o.loopRatio(), o.Decay) }

// Warnings lists what is valid but unwise, each as "key: text".
func (o *options) Warnings() []string {
	bound := o.loopFreeUnits()
	if o.Metric != metricDuration || float64(o.floodInterval()/o.TimeUnit) <= bound {
		return nil
	}
	advice := "bring decay nearer to 1"
	if safe := time.Duration(bound) * o.TimeUnit; safe >= timeUnit {
		advice = fmt.Sprintf("use %v or less", safe)
	}
	return []string{fmt.Sprintf("flood_interval: %v is above Theorem 2's bound of %.3f x %v, so a flood may cause a routing loop; %s",
		o.floodInterval(), bound, o.TimeUnit, advice)}
}

func (o *options) validateDuration() error {
	const longestUnit, longestFlood = 24 * time.Hour, 365 * 24 * time.Hour
	interval, guard := o.floodInterval(), o.floodGuard()
	switch {
	case !within(o.AgeCost, lowestCost, highestCost):
		return fmt.Errorf("age_cost: %v must be from %v to %.0f", o.AgeCost, lowestCost, highestCost)
	case !(o.Decay > 0 && o.Decay < 1):
		return fmt.Errorf("decay: %v must be above 0 and below 1", o.Decay)
	case !within(o.MinFinalCost, lowestCost, highestCost):
		return fmt.Errorf("min_final_cost: %v must be from %v to %.0f", o.MinFinalCost, lowestCost, highestCost)
	case !within(o.MaxFinalCost, o.MinFinalCost, highestCost):
		return fmt.Errorf("max_final_cost: %v must be from min_final_cost, which is %v, to %.0f", o.MaxFinalCost, o.MinFinalCost, highestCost)
	case !(o.Snap >= 0 && o.Snap < o.AgeCost):
		return fmt.Errorf("snap: %v must be at least 0 and below age_cost, which is %v", o.Snap, o.AgeCost)
	case o.TimeUnit < time.Millisecond || o.TimeUnit > longestUnit:
		return fmt.Errorf("time_unit: %v must be from 1ms to 24h", o.TimeUnit)
	case interval < timeUnit || interval > longestFlood:
		return fmt.Errorf("flood_interval: %v must be from %v to 8760h", interval, timeUnit)
	case interval%o.TimeUnit != 0:
		return fmt.Errorf("flood_interval: %v must be a whole multiple of time_unit, which is %v", interval, o.TimeUnit)
	case guard < 0 || guard >= o.TimeUnit:
		return fmt.Errorf("flood_guard: %v must be at least 0s and shorter than time_unit, which is %v", guard, o.TimeUnit)
	case o.Diameter < 1:
		return fmt.Errorf("diameter: %d must be 1 hop or more", o.Diameter)
	}
	_, err := o.parseFinalCosts()
	return err
}

func (o *options) parseFinalCosts() (map[addr]float64, error) {
	costs := map[addr]float64{}
	for _, given := range o.FinalCosts {
		text, cost := given.To, given.Cost
		neighbor, err := netip.ParseAddr(text)
		if err != nil || !neighbor.Is4() {
			return nil, fmt.Errorf("final_costs: %q is not a neighbour's IPv4 address, as in 10.77.0.2", text)
		}
		if _, twice := costs[readAddr(neighbor.AsSlice())]; twice {
			return nil, fmt.Errorf("final_costs: %s is listed twice; remove one", text)
		}
		if !within(cost, o.MinFinalCost, o.MaxFinalCost) { // or Theorem 2's bound would be wrong
			return nil, fmt.Errorf("final_costs: %v for %s must be from min_final_cost to max_final_cost, which are %v and %v",
				cost, text, o.MinFinalCost, o.MaxFinalCost)
		}
		costs[readAddr(neighbor.AsSlice())] = cost
	}
	return costs, nil
}
