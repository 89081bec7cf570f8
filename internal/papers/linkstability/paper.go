// Package linkstability reruns the paper link-stability: it recomputes Tables II to VI, and runs the
// study that the paper's conclusion asks for.
package linkstability

import (
	"context"

	"github.com/manetbed/manetbed/internal/papers/study"
)

// Paper is the paper's experiments.
func Paper() study.Paper {
	return study.Paper{
		Name: "link-stability", Authors: "Gallo, Perilli, De Bonis",
		Title: "Link Stability in MANETs Routing Protocols",
		Assumptions: []string{
			"Table IV's distances are cut to whole metres, and its weights stand in for measured indexes in Tables V and VI.",
			"Table V's neighbour connectivity, which the paper does not define, is the summed degree of the neighbours of all nodes of one degree, over twice the links.",
			"The paper measures no traffic. The study keeps its 20 nodes, 2.45 GHz and free space, and adds 600 x 600 m, a range of 250 m at -90 dBm, and 802.11b with automatic rates.",
			"Nodes move by random waypoint at 20 km/h without pauses, under Nakagami fading with m = 3 that is drawn anew for each frame.",
			"Five flows send 4 packets of 512 bytes a second for 60 s, on 16 seeds that all settings share.",
			"AODV with its defaults stands for the classic on-demand routing that the paper argues against.",
			"A route's stability is counted as searches after a break for 1,000 delivered packets, and the scheme suits a speed or a density if it delivers more than AODV there.",
			"High speed is the 120 km/h of the paper's introduction, and high density is twice its nodes.",
		},
		Run: run, Real: runInLabs,
	}
}

func run(ctx context.Context, s *study.Study) error {
	if err := recomputeTables(ctx, s); err != nil {
		return err
	}
	found, err := runSweeps(ctx, s)
	if err != nil {
		return err
	}
	claimStudy(s, found)
	report(s, found)
	return nil
}
