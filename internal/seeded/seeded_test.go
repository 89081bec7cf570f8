package seeded

import (
	"math/rand/v2"
	"testing"
)

func TestDerivationIsFixed(t *testing.T) {
	// The start of: printf '1\0mobility\0n0' | sha256sum
	want := rand.NewPCG(0xcaa4c7c9d34b6f3d, 0xe1e008642acb9b23).Uint64()
	if got := Stream(1, "mobility", "n0").Uint64(); got != want {
		t.Errorf("got %#x, want %#x", got, want)
	}
}

func TestStreamsDiffer(t *testing.T) {
	seen := map[uint64]bool{}
	for i, stream := range []*rand.Rand{
		Stream(1, "a", "b"), Stream(-1, "a", "b"), Stream(1, "b", "a"),
		Stream(1, "ab", ""), Stream(1, "1a", "b"), Stream(11, "a", "b"),
	} {
		first := stream.Uint64()
		if seen[first] {
			t.Errorf("stream %d repeats an earlier one", i)
		}
		seen[first] = true
	}
}
