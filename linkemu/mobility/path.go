package mobility

import (
	"sort"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
)

// path goes straight from fix to fix.
type path []plan.Fix

// newPath leaves out the last fixes while they go nowhere, so that the final rest is known as such.
func newPath(fixes []plan.Fix) path {
	for len(fixes) > 1 && fixes[len(fixes)-1].Position == fixes[len(fixes)-2].Position {
		fixes = fixes[:len(fixes)-1]
	}
	return fixes
}

func (p path) leg(now time.Duration) Leg {
	next := sort.Search(len(p), func(i int) bool { return p[i].At > now })
	switch {
	case len(p) == 1:
		return rest(p[0].Position, 0, Forever)
	case next == 0:
		return rest(p[0].Position, 0, p[0].At)
	case next == len(p):
		return rest(p[next-1].Position, p[next-1].At, Forever)
	}
	return Leg{Start: p[next-1].At, End: p[next].At, From: p[next-1].Position, To: p[next].Position}
}
