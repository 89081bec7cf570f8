package topologies

import (
	"reflect"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/seeded"
)

// Span is a range to draw from, written 0..3m/s, or one value where Min equals Max.
type Span[T ~float64 | ~int64] struct{ Min, Max T }

func (Span[T]) endType() reflect.Type { return reflect.TypeFor[T]() }

// spanOf gives the type of a span's ends.
func spanOf(t reflect.Type) (end reflect.Type, isSpan bool) {
	span, isSpan := reflect.New(t).Interface().(interface{ endType() reflect.Type })
	if !isSpan {
		return nil, false
	}
	return span.endType(), true
}

// checkSpan checks both ends against closed bounds, and their order.
func checkSpan[T ~float64 | ~int64](r *report, p path, span *Span[T], low, high T) bool {
	switch {
	case span == nil:
	case !within(r, p, &span.Min, low, high) || !within(r, p, &span.Max, low, high):
		return false
	case span.Min > span.Max:
		r.fail(p, "%s %s runs backwards; put the lower value first", p.name(), formatSpan(*span))
		return false
	}
	return true
}

// share is where in its span one node's value of a key lies. It depends on no other key or node.
func (r *resolver) share(key, node string) float64 {
	return seeded.Stream(r.plan.Seed, "node "+key, node).Float64()
}

// drawKey sets a value from a span, if there is one.
func drawKey[T ~float64 | ~int64](value *T, span *Span[T], key string, share func(key string) float64) {
	switch {
	case span == nil:
	case span.Min == span.Max:
		*value = span.Max
	default:
		*value = plan.Span[T](*span).At(share(key))
	}
}
