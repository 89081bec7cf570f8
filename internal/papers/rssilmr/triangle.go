package rssilmr

import (
	"context"
	"fmt"

	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/sim"
)

// triangleStretch is the paper's balance point.
const triangleStretch = 1.05

// triangleRun is one run of Figure 1.
type triangleRun struct {
	loopPackets, tableLoops float64
	finalHops               float64 // the mean of a's and b's paths to c, at the end
}

// triangles holds Figure 1's runs, by seed.
type triangles struct{ plain, limited []triangleRun }

// runTriangle runs Figure 1 for longer than the 23 TCs in which LMR takes a cost from 1 to 3.
func runTriangle(ctx context.Context, s *study.Study) (triangles, error) {
	settings := []float64{noLMR, triangleStretch}
	runs, err := study.Each(ctx, s, "Figure 1", settings, study.Size(s, 20, 3), func(ctx context.Context, stretch float64, seed int64) (triangleRun, error) {
		scenario, err := shipped("rssi-lmr-figure1", seed, fmt.Sprint("routing.stretch=", stretch), "duration=150s",
			"flows=[{from: a, to: c, rate: 100pps, start: 10s}, {from: a, to: c, start: 145s}, {from: b, to: c, start: 145s}]")
		if err != nil {
			return triangleRun{}, err
		}
		summary, err := study.Virtual(ctx, scenario, sim.Config{})
		if err != nil {
			return triangleRun{}, err
		}
		return triangleRun{
			loopPackets: study.Number(summary.Totals.LoopPackets), tableLoops: float64(summary.Totals.TableLoops),
			finalHops: (study.Number(summary.Flows[1].MeanHops) + study.Number(summary.Flows[2].MeanHops)) / 2,
		}, nil
	})
	if err != nil {
		return triangles{}, err
	}
	var rows [][]any
	for i, stretch := range settings {
		for j, r := range runs[i] {
			rows = append(rows, []any{stretch, j + 1, r.loopPackets, r.tableLoops, r.finalHops})
		}
	}
	s.Table("figure1", []string{"stretch", "seed", "loop_packets", "table_loops", "final_hops"}, rows)
	return triangles{plain: runs[0], limited: runs[1]}, nil
}
