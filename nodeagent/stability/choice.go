package stability

import (
	"cmp"
	"math"
	"net/netip"
	"slices"

	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/internal/steadiness"
	"github.com/manetbed/manetbed/nodeagent"
)

var unlimited = nodeagent.BitRate(math.Inf(1))

func orUnlimited(rate nodeagent.BitRate) nodeagent.BitRate { return cmp.Or(rate, unlimited) }

// candidate is a path from a source, with what its links were found to be.
type candidate struct {
	path shim.Path
	steadiness.Score
	rate nodeagent.BitRate // of the slowest link
}

func startAt(source netip.Addr) candidate {
	return candidate{path: shim.Path{source}, rate: unlimited}
}

func (c candidate) hops() int { return len(c.path) - 1 }

// extended adds a link. It rounds the rate as the wire does, so that equal rates stay equal.
func (c candidate) extended(to netip.Addr, s index, rate nodeagent.BitRate) candidate {
	c.path = append(slices.Clip(c.path), to)
	c.Score, c.rate = c.With(s), min(c.rate, nodeagent.BitRate(float32(rate)))
	return c
}

func compareShares(a, b candidate) int { return cmp.Compare(a.Stable*b.hops(), b.Stable*a.hops()) }

// moreStable is the comparison of V.D.
func (o *options) moreStable(a, b candidate) bool {
	if order := compareShares(a, b); order != 0 {
		return order > 0
	}
	return o.TieBreak == tieSum && a.Sum > b.Sum || o.TieBreak == tieHops && a.hops() < b.hops()
}

// outpaces reports whether a is faster than b by more than counts as equal (IV.B).
func (o *options) outpaces(a, b candidate) bool {
	return o.Variant == variantRate && b.rate < a.rate*nodeagent.BitRate(1-o.RateTolerance)
}

// contest holds the copies of a request that can still win, the earliest first. Being about as fast
// is not transitive, so with Link Rate one that loses now may win once a faster one ousts the leader.
type contest []candidate

const maxContenders = 16

// enter adds a copy, and reports whether the winner changed.
func (o *options) enter(field *contest, c candidate) bool {
	if len(*field) == 0 {
		*field = contest{c}
		return true
	}
	noSlower := func(a, b candidate) bool { return o.Variant != variantRate || a.rate >= b.rate }
	if slices.ContainsFunc(*field, func(old candidate) bool {
		return o.outpaces(old, c) || noSlower(old, c) && !o.moreStable(c, old)
	}) {
		return false
	}
	before := o.winner(*field)
	*field = slices.DeleteFunc(*field, func(old candidate) bool {
		return o.outpaces(c, old) || noSlower(c, old) && !o.moreStable(old, c)
	})
	if len(*field) < maxContenders {
		*field = append(*field, c)
	}
	return !slices.Equal(o.winner(*field).path, before.path)
}

func (o *options) winner(field contest) candidate {
	best := field[0]
	for _, c := range field[1:] {
		if o.moreStable(c, best) {
			best = c
		}
	}
	return best
}
