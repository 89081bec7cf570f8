// Package mrlbsr reruns the experiments of the paper mr-lbsr.
package mrlbsr

import (
	"context"
	"fmt"
	"slices"

	"github.com/manetbed/manetbed/internal/papers/study"
)

// judgedNodes is where the claims are judged: the middle of the sweep.
const judgedNodes = 300

// Paper is the paper's experiments.
func Paper() study.Paper {
	return study.Paper{
		Name: "mr-lbsr", Authors: "Asano, Sagawa, Higaki",
		Title: "MR-LBSR: Multiple-Route Loop-Based Source Routing Protocol",
		Assumptions: []string{
			"The paper's text gives no node count: we run 100 to 500 nodes, and judge its claims at 300, the middle.",
			"Each of the 100 pairs has a random, static field of its own. Ranges are 10 to 100 m, half the stated diameters.",
			"Links lose nothing and take 1 ms, and a node waits up to 10 ms before it sends an LREQ.",
			"A route is an LREQ that returns to the source through the destination, piggybacked or not, as it came: the whole loop, with its cycles.",
			"The first route is the first to return, and counts among those that share its nodes. Shares are means over the pairs whose first route has an intermediate node.",
			"The lifetime gain, which the paper does not derive, is ln(1 - a) / ln(1 - b) - 1, for the mean shares a and b that a break costs without and with revalidation.",
			"The real break cuts one random link of the first loop, in one direction, after the flood has ended.",
			"The agents' caps on loops and copies are lifted, and the source floods once.",
		},
		Run: run, Real: runReal,
	}
}

func run(ctx context.Context, s *study.Study) error {
	counts := study.Size(s, []int{100, 150, 200, judgedNodes, 400, 500}, []int{150, judgedNodes})
	pairs, err := study.Each(ctx, s, "pairs", counts, study.Size(s, 100, 4), func(ctx context.Context, nodes int, seed int64) (pair, error) {
		p, _, err := runPair(ctx, paperField(nodes), seed)
		if err == nil && nodes == judgedNodes && p.missing != 0 {
			err = fmt.Errorf("the links call for %.0f LREQs to return, but %.0f did", p.returned+p.missing, p.returned)
		}
		return p, err
	})
	if err != nil {
		return err
	}
	addClaims(s, pairs[slices.Index(counts, judgedNodes)])
	addFigures(s, counts, pairs)
	addTables(s, counts, pairs)
	return nil
}
