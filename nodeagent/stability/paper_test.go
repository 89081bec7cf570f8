package stability

import (
	"slices"
	"testing"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/shim"
	"github.com/manetbed/manetbed/nodeagent"
)

// lost stands for a probe that did not arrive.
const lost = 1

func samplesOf(signals ...nodeagent.DBm) (samples []sample) {
	for _, signal := range signals {
		samples = append(samples, sample{Arrived: signal != lost, Signal: signal})
	}
	return samples
}

func TestTheIndexAtItsEdges(t *testing.T) {
	for name, c := range map[string]struct {
		signals []nodeagent.DBm
		want    index
	}{
		"on the floor":      {[]nodeagent.DBm{-85, -85, -85, -85, -85}, fullIndex},
		"last below it":     {[]nodeagent.DBm{-85, -85, -85, -85, -85.01}, 0},
		"exactly 20%":       {[]nodeagent.DBm{-50, -60, -48, -48, -48}, fullIndex},
		"four transitions":  {[]nodeagent.DBm{-50, -70, -50, -70, -50}, 0},
		"one lost":          {[]nodeagent.DBm{lost, -50, -50, -50, -50}, 800_000},
		"a jump over a gap": {[]nodeagent.DBm{-50, -50, lost, -70, -70}, 600_000},
		"two lost":          {[]nodeagent.DBm{-50, lost, -50, lost, -50}, 0},
		"0 dBm":             {[]nodeagent.DBm{0, 0, 0, -1, -1}, 800_000},
	} {
		equal(t, name, defaultOptions().assess(samplesOf(c.signals...)), c.want)
	}
}

func pathOf(nodes ...int) (path shim.Path) {
	for _, node := range nodes {
		path = append(path, address.IPv4(node))
	}
	return path
}

// The paper's tables are recomputed in internal/papers/linkstability.
func TestARequestCarriesItsScoreFromLinkToLink(t *testing.T) {
	c := startAt(address.IPv4(0))
	for i, s := range []index{400_000, 0, fullIndex} {
		m, err := parseRequest(request{target: address.IPv4(9), candidate: c.extended(address.IPv4(i+1), s, unlimited)}.append(nil))
		if err != nil {
			t.Fatal(err)
		}
		c = m.candidate
	}
	equal(t, "links", c.hops(), 3)
	equal(t, "stable links", c.Stable, 2)
	equal(t, "sum", c.Sum, 1_400_000)
}

// IV.B: beside 100 Mbit/s, 80 to 120 are the same speed.
func TestRatesWithinAFifthAreEqual(t *testing.T) {
	o := defaultOptions()
	o.Variant = variantRate
	link := func(to int, s index, megabits nodeagent.BitRate) candidate {
		return startAt(address.IPv4(0)).extended(address.IPv4(to), s, megabits*1e6)
	}
	for name, c := range map[string]struct {
		copies []candidate // the first must win, in any order
	}{
		"80 is as fast":  {[]candidate{link(1, fullIndex, 80), link(2, 0, 100)}},
		"120 is as fast": {[]candidate{link(1, fullIndex, 100), link(2, 0, 120)}},
		"79 is slower":   {[]candidate{link(1, 0, 100), link(2, fullIndex, 79)}},
		"no drift":       {[]candidate{link(1, 400_000, 85), link(2, 0, 100), link(3, fullIndex, 70)}},
		"no limit":       {[]candidate{link(1, 0, unlimited), link(2, fullIndex, 1000)}},
	} {
		for turn := range 2 * len(c.copies) {
			order := slices.Concat(c.copies[turn/2:], c.copies[:turn/2])
			if turn%2 == 1 {
				slices.Reverse(order)
			}
			var field contest
			for _, one := range order {
				o.enter(&field, one)
			}
			equal(t, name, last(o.winner(field).path), address.IPv4(1))
		}
	}
}
