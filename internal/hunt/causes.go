package hunt

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/plan"
)

// votes finds the cause with the most weight, and the weightiest scene of it.
type votes map[string]*vote

type vote struct {
	total, most float64
	scene       *scene
}

func (v votes) add(cause string, weight float64, where *scene) {
	if weight <= 0 {
		return
	}
	v[cause] = cmp.Or(v[cause], &vote{})
	if v[cause].total += weight; where != nil && weight > v[cause].most {
		v[cause].most, v[cause].scene = weight, where
	}
}

func (v votes) decide(s *symptom) {
	if len(v) == 0 {
		return
	}
	s.cause = slices.MaxFunc(sortedKeys(v), func(a, b string) int { return cmp.Compare(v[a].total, v[b].total) })
	s.scene = *cmp.Or(v[s.cause].scene, &s.scene)
}

// share is how much of a span of seconds lies in the scene.
func (s scene) share(start, end float64) float64 {
	from, until := s.from.Seconds(), s.until.Seconds()
	if end <= start {
		return float64(count(from <= start && start <= until))
	}
	return max(min(end, until)-max(start, from), 0) / (end - start)
}

func (t *trial) blameLoops(s *symptom) {
	v := votes{}
	for _, loop := range t.summary.Loops {
		weight := float64(*cmp.Or(loop.Packets, new(int64(0))))
		if t.specimen.expect.Key == "table_loops" {
			weight = float64(count(loop.InTables)) * (1 + (loop.End-loop.Start)/t.summary.Duration)
		}
		if s.flow.to != "" && loop.Destination != s.flow.to || s.share(loop.Start, loop.End) == 0 {
			continue
		}
		cause, where := "", scene{
			from: fromSeconds(loop.Start), until: fromSeconds(loop.End), flow: ends{s.flow.from, loop.Destination}, nodes: loop.Cycle,
			detail: "loop " + strings.Join(loop.Cycle, " -> ") + " -> " + loop.Cycle[0] + " on the way to " + loop.Destination,
		}
		if why := loop.Trigger; why != nil {
			cause, where.from, where.nodes = string(why.Kind), fromSeconds(why.Time), slices.Concat(loop.Cycle, why.Nodes)
			where.detail += ", after " + why.Detail
		}
		v.add(cause, weight, &where)
	}
	v.decide(s)
}

var word = regexp.MustCompile(`[\w-]+`)

func (t *trial) blameLosses(s *symptom) {
	e, v, startUp := t.specimen.expect, votes{}, t.startUp()
	byPackets := e.Key == "delivery" || e.Key == "delivered"
	sent, delivered, hadPath := t.packets()
	unexplained, early := sent-delivered, 0.0
	for i, flow := range t.summary.Flows {
		if e.Pair != nil && e.flow != (ends{flow.From, flow.To}) {
			continue
		}
		if f := t.plan.Flows[i]; f.Interval > 0 {
			early += math.Ceil(float64(max(min(startUp, f.Stop, s.until)-max(f.Start, s.from), 0)) / float64(f.Interval))
		}
		for _, cut := range flow.Cuts {
			where := &scene{
				from: fromSeconds(cut.Start), until: fromSeconds(cut.End), flow: ends{flow.From, flow.To},
				nodes: word.FindAllString(cut.Detail, -1), detail: flow.From + " -> " + flow.To + " cut: " + cut.Detail,
			}
			add := func(cause analysis.Cause, weight float64) {
				if cause == analysis.CauseNoRoute {
					forming := weight * scene{until: startUp}.share(cut.Start, cut.End)
					v.add(causeStartUp, forming, where)
					weight, early = weight-forming, early-forming
				}
				v.add(string(cause), weight, where)
			}
			share := s.share(cut.Start, cut.End)
			switch {
			case byPackets:
				for cause, packets := range cut.Packets {
					if cause != analysis.CauseDelay {
						add(cause, share*float64(packets))
					}
				}
			case e.Key == "flow_cuts":
				add(cut.Cause, math.Ceil(share))
			default:
				add(cut.Cause, share*cut.Seconds)
			}
		}
	}
	if byPackets { // losses too brief to be a cut have no cause in the results
		for _, cause := range sortedKeys(v) {
			unexplained -= v[cause].total
		}
		apart := sent - hadPath - cmp.Or(v[string(analysis.CausePartition)], &vote{}).total
		apart = max(min(apart, unexplained), 0)
		early = max(min(early, unexplained-apart), 0)
		v.add(string(analysis.CausePartition), apart, nil)
		v.add(causeStartUp, early, nil)
		v.add(t.briefLosses(), math.Round(unexplained-apart-early), nil)
	}
	v.decide(s)
	var all, trivial float64
	for _, cause := range sortedKeys(v) {
		if all += v[cause].total; cause != s.cause && (cause == causeStartUp || cause == string(analysis.CausePartition)) {
			trivial += v[cause].total
		}
	}
	s.ofLosses, s.byTheWay = true, trivial/max(all, 1)
}

// briefLosses names what else takes packets: the medium, if it can lose any.
func (t *trial) briefLosses() string {
	if t.plan.Channel.CSMA || t.plan.Propagation.VariesByFrame() ||
		slices.ContainsFunc(t.plan.Qualities(), func(q plan.Quality) bool { return q.Loss > 0 || q.Rate > 0 }) {
		return string(analysis.CauseLoss)
	}
	return causeBriefOutage
}

// blameConvergence names no cause unless the routes had the time that the expectation allows them.
func (t *trial) blameConvergence(s *symptom) {
	v := votes{}
	for _, phase := range t.summary.Convergence {
		took := *cmp.Or(phase.Seconds, new(t.summary.Duration-phase.Time))
		if s.share(phase.Time, phase.Time) == 0 || took < t.specimen.expect.Value || s.measured == nil && phase.Seconds != nil {
			continue
		}
		cause := "event"
		if phase.After == "start" {
			cause = causeStartUp
		}
		v.add(cause, took, &scene{from: fromSeconds(phase.Time), until: fromSeconds(phase.Time + took), nodes: word.FindAllString(phase.After, -1),
			detail: "the routes were slow to converge after: " + phase.After})
	}
	v.decide(s)
}
