package netjson

import (
	"math"
	"slices"
	"strings"

	"github.com/manetbed/manetbed/internal/formats/jsonfile"
	"github.com/manetbed/manetbed/internal/units"
)

// A delivery turns a cost into the share of frames that arrive in one direction.
type delivery func(cost float64) float64

// useCosts turns the costs into loss if that was asked for, and else notes them.
func (r *reader) useCosts(graph jsonfile.Object) error {
	metric := graph.Take("metric").Text()
	var scale func(costs []float64) delivery
	switch lower := strings.ToLower(metric); {
	case lower == "etx", strings.HasPrefix(lower, "etx_"):
		scale = r.etx
	case lower == "tq":
		scale = r.tq
	}
	switch {
	case !r.Quality:
		r.skipCosts(scale != nil)
		return nil
	case scale == nil:
		return graph.Errorf("the metric %.40q gives no loss, as ETX and TQ do; remove quality", metric)
	}
	var costs []float64
	var rated []*entry
	for i, e := range r.entries {
		if !e.cost.Given() {
			continue
		}
		cost, err := units.ParseNumber(e.cost.Text())
		if err != nil || cost < 0 {
			return e.cost.Errorf("the cost %.40q is no %s; give a number that is not negative", e.cost.Text(), metric)
		}
		costs, rated = append(costs, cost), append(rated, &r.entries[i])
	}
	if len(costs) == 0 {
		return graph.Errorf("no link has a cost; remove quality")
	}
	delivered := scale(costs)
	for i, e := range rated {
		share := delivered(costs[i])
		if !(share <= 1) {
			return e.cost.Errorf("the cost %v is not on the %s scale of the other links; mend it, or remove quality", costs[i], metric)
		}
		e.Loss = new(units.Ratio(1 - share))
	}
	return nil
}

func (r *reader) skipCosts(giveLoss bool) {
	tells := func(e entry) bool {
		cost, _ := units.ParseNumber(e.cost.Text())
		return e.cost.Given() && cost != 1
	}
	switch {
	case !slices.ContainsFunc(r.entries, tells):
	case giveLoss:
		r.Skip("the costs, which topology.quality=true turns into loss")
	default:
		r.Skip("the costs")
	}
}

// etx is 1 over the product of both directions' deliveries, which are taken as equal.
func (r *reader) etx(costs []float64) delivery {
	// olsrd gives a cable a tenth of the unit. No real network's best link needs 100 tries.
	const fixedPoint, leastScaled = 1024, 100
	unit := 1.0
	if slices.Min(costs) >= leastScaled {
		unit = fixedPoint
		r.Doubt("the costs are read as ETX times %d, since none is below %d", fixedPoint, leastScaled)
	}
	return func(cost float64) float64 {
		if cost == 0 {
			return math.NaN()
		}
		return 1 / math.Sqrt(max(cost/unit, 1))
	}
}

// tq is written in three ways: as a share, as batman-adv's byte, and as the inverse share that its vis server gives.
func (r *reader) tq(costs []float64) delivery {
	const best = 255
	whole, above := true, 0
	for _, cost := range costs {
		if whole = whole && cost == math.Trunc(cost); cost > 1 {
			above++
		}
	}
	switch {
	case above == 0:
		return func(cost float64) float64 { return cost }
	case whole && 2*above > len(costs):
		r.Doubt("the costs are read as TQ from 0 to %d, the best", best)
		return func(cost float64) float64 { return cost / best }
	}
	r.Doubt("the costs are read as %d/TQ, where 1 is the best", best)
	return func(cost float64) float64 { return 1 / cost }
}
