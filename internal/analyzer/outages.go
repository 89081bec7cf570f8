package analyzer

import (
	"fmt"
	"maps"
	"slices"
	"sort"
	"time"

	"github.com/manetbed/manetbed/internal/address"
)

// outages has, by node, the times at which a program took its interface down and up, in turn. The
// node's links stay as they are, since the radio could have carried its frames.
type outages map[int][]time.Duration

func (o outages) record(node int, at time.Duration, up bool) {
	if isDown := len(o[node])%2 == 1; isDown == up {
		o[node] = append(o[node], at)
	}
}

// downSince says whether an interface was down at a time, or was logged as down just after it.
func (o outages) downSince(node int, at time.Duration) (since time.Duration, down bool) {
	times := o[node]
	past := sort.Search(len(times), func(i int) bool { return times[i] > at })
	if past%2 == 1 {
		return times[past-1], true
	}
	if past < len(times) && times[past] <= at+stampLag {
		return times[past], true
	}
	return 0, false
}

func (o outages) warnings(names []string) (warnings []string) {
	for _, node := range slices.Sorted(maps.Keys(o)) {
		warning := fmt.Sprintf("%s took its %s down at %.1fs", names[node], address.Interface, o[node][0].Seconds())
		if len(o[node])%2 == 1 {
			warning += ", and it was down at the end"
		}
		warnings = append(warnings, warning)
	}
	return warnings
}
