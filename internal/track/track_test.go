package track

import (
	"math/rand/v2"
	"slices"
	"sort"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/units"
)

func TestPathEqualsAPlainList(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		fix := Fix{At: -time.Duration(random.IntN(1e9))}
		var want []Fix
		var path Path
		for range 1 + random.IntN(150) {
			fix.At += []time.Duration{0, time.Second, time.Duration(random.IntN(1e10))}[random.IntN(3)]
			for _, axis := range axes(&fix.Position) {
				*axis = []units.Metres{*axis, *axis, units.Metres(random.IntN(1e7)-5e6) / 100, units.Metres(random.NormFloat64()), 1e15}[random.IntN(5)]
			}
			path.Append(fix)
			want = slices.Compact(append(want, fix))
		}
		if got := slices.Collect(path.All()); !slices.Equal(got, want) || path.Len() != len(want) {
			t.Fatalf("got %v, want %v", got, want)
		}
		for _, fix := range want {
			now := fix.At + time.Duration(random.IntN(3)-1)
			next := sort.Search(len(want), func(i int) bool { return want[i].At > now })
			if before, after := path.Around(now); before != want[max(next-1, 0)] || after != want[min(next, len(want)-1)] {
				t.Fatalf("around %v: %v and %v in %v", now, before, after, want)
			}
		}
	}
}

func TestPathIsInterpolatedAndRestsAtItsEnds(t *testing.T) {
	path := Of(Fix{At: 10}, Fix{20, units.Point{X: 4}}, Fix{20, units.Point{X: 9}}, Fix{30, units.Point{X: 9}})
	for now, want := range map[time.Duration]units.Metres{0: 0, 15: 2, 20: 9, 99: 9} {
		if got := path.At(now).X; got != want {
			t.Errorf("at %v: %v, want %v", now, got, want)
		}
	}
	if path.StillFrom() != 20 {
		t.Errorf("still from %v, want 20ns", path.StillFrom())
	}
}
