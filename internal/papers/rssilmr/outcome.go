package rssilmr

import (
	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/papers/study"
)

// outcome is what is kept of one run.
type outcome struct {
	sent, delivery, bestDelivery float64 // packets, and two shares of them in %
	loopPackets, tableLoops      float64
	cuts, cutSeconds             float64
	flowSeconds                  float64 // of all flows together
	partitions, partitionSeconds float64 // the cuts that no protocol could have avoided
	// inLoops counts a packet once for each loop that it met, and afterBreaks for each that a broken link set off.
	inLoops, afterBreaks float64
}

func outcomeOf(summary *analysis.Summary, flows period) outcome {
	totals := summary.Totals
	o := outcome{
		sent: float64(totals.Sent), delivery: 100 * study.Number(totals.Delivery), bestDelivery: 100 * study.Number(totals.BestDelivery),
		loopPackets: study.Number(totals.LoopPackets), tableLoops: float64(totals.TableLoops),
		cuts: study.Number(totals.FlowCuts), cutSeconds: study.Number(totals.FlowCutSeconds),
		flowSeconds: float64(len(summary.Flows)) * (flows.end - flows.start).Seconds(),
	}
	for _, flow := range summary.Flows {
		for _, cut := range flow.Cuts {
			if cut.Cause == analysis.CausePartition {
				o.partitions++
				o.partitionSeconds += cut.Seconds
			}
		}
	}
	for _, loop := range summary.Loops {
		o.inLoops += study.Number(loop.Packets)
		if loop.Trigger != nil && loop.Trigger.Kind == analysis.TriggerBrokenLink {
			o.afterBreaks += study.Number(loop.Packets)
		}
	}
	return o
}

// measure is one number of an outcome.
type measure struct {
	label string
	of    func(outcome) float64
}

var (
	delivery    = measure{"delivery, %", func(o outcome) float64 { return o.delivery }}
	loopPackets = measure{"loop packets", func(o outcome) float64 { return o.loopPackets }}
	cuts        = measure{"flow cuts", func(o outcome) float64 { return o.cuts }}
	cutSeconds  = measure{"flow-cut time, s", func(o outcome) float64 { return o.cutSeconds }}

	lostPackets = measure{"lost packets", func(o outcome) float64 { return o.sent * (1 - o.delivery/100) }}
	loopShare   = measure{"loop packets, % of those sent", func(o outcome) float64 { return 100 * o.loopPackets / o.sent }}
	cutShare    = measure{"flow-cut time, % of the flows' time", func(o outcome) float64 { return 100 * o.cutSeconds / o.flowSeconds }}
	inLoops     = measure{"packets met by loops", func(o outcome) float64 { return o.inLoops }}
	afterBreaks = measure{"packets met by loops after a broken link", func(o outcome) float64 { return o.afterBreaks }}
)
