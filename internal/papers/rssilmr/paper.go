// Package rssilmr reruns the experiments of the paper rssi-lmr.
package rssilmr

import (
	"context"

	"github.com/manetbed/manetbed/internal/papers/study"
)

// Paper is the paper's experiments.
func Paper() study.Paper {
	return study.Paper{
		Name: "rssi-lmr", Authors: "Fuji, Yoshihiro",
		Title: "A Routing Metric towards Reliable Communication in Mobile Ad-hoc Networks",
		Assumptions: []string{
			"The nodes share one 802.11b channel at 2 Mbit/s, because the paper has loops cause congestion and further link cuts.",
			"The range is 300 m in free space without fading, costs run from 1 to 5, and a packet holds 512 bytes.",
			"OLSR is that of RFC 3626 with its defaults, so without link layer notification; the paper ran OLSRv2 and cites that RFC.",
			"Every node walks at exactly the stated speed, and each seed draws the five pairs.",
			"The stretches are 1.01, 1.03, 1.05, 1.1 and 1.2; the paper's text names the first four.",
			"Experiment 2 has 10 to 40 nodes, 2.5 to 10 km/h and n from 2 to 8, and its flows run from minute 1 to the end.",
			"Experiment 1 has 16 seeds and experiment 2 has 4, of which hop count and ETX run the first.",
			"Hop count and ETX also advertise all links, and have no LMR.",
			"No change means at most a quarter of the differences that the paper points out: 1.25% of the packets or the flows' time, and loops in 1% of the packets.",
		},
		Run:  run,
		Real: runInLabs,
	}
}

func run(ctx context.Context, s *study.Study) error {
	triangle, err := runTriangle(ctx, s)
	if err != nil {
		return err
	}
	first, err := runWalks(ctx, s, "experiment 1", stretchPoints(), study.Size(s, sixMinutes, brief), study.Size(s, 16, 2))
	if err != nil {
		return err
	}
	length := study.Size(s, oneHour, brief)
	second, err := runWalks(ctx, s, "experiment 2", parameterPoints(), length, study.Size(s, 4, 2))
	if err != nil {
		return err
	}
	beside, err := runWalks(ctx, s, "experiment 2 by hop count and ETX", baselinePoints(), length, 1)
	if err != nil {
		return err
	}
	second.add(beside)

	claimTriangle(s, triangle)
	claimStretch(s, first)
	claimMetrics(s, first)
	claimDensity(s, second)
	claimSpeed(s, second)
	claimExponent(s, second)
	drawStretch(s, first)
	drawParameters(s, second)
	first.tabulate(s, "experiment1")
	second.tabulate(s, "experiment2")
	return nil
}
