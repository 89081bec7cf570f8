package loader

import (
	"reflect"
	"strings"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/seeded"
	"github.com/manetbed/manetbed/topologies"
)

// spanOf gives the type of a span's ends.
func spanOf(t reflect.Type) (end reflect.Type, isSpan bool) {
	if t.PkgPath() != reflect.TypeFor[topologies.Scenario]().PkgPath() || !strings.HasPrefix(t.Name(), "Span[") {
		return nil, false
	}
	return t.Field(0).Type, true
}

// checkSpan checks both ends against closed bounds, and their order.
func checkSpan[T ~float64 | ~int64](r *report, p path, span *topologies.Span[T], low, high T) bool {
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
func drawKey[T ~float64 | ~int64](value *T, span *topologies.Span[T], key string, share func(key string) float64) {
	switch {
	case span == nil:
	case span.Min == span.Max:
		*value = span.Max
	default:
		*value = plan.Span[T](*span).At(share(key))
	}
}
