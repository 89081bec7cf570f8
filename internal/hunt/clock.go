package hunt

import (
	"cmp"
	"slices"
	"sort"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu/mobility"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

// retime moves every time of a specimen by a function that never falls.
func (s *specimen) retime(move func(time.Duration) time.Duration) {
	s.duration = move(s.duration)
	for i := range s.nodes {
		path := slices.Clone(s.nodes[i].path)
		for j := 1; j < len(path); j++ {
			path[j].At = move(path[j].At)
		}
		s.nodes[i].path = path
	}
	for i := range s.flows {
		flow := &s.flows[i]
		if flow.Start = new(move(*flow.Start)); flow.Stop != nil {
			flow.Stop = new(move(*flow.Stop))
		}
	}
	for i := range s.events {
		s.events[i].At = new(move(*s.events[i].At))
	}
	if s.expect != nil && s.expect.Window != nil {
		window := plan.Window{From: move(s.expect.Window.From), Until: plan.Forever}
		if s.expect.Window.Until != plan.Forever {
			window.Until = move(s.expect.Window.Until)
		}
		s.expect = new(*s.expect)
		s.expect.Window = &window
	}
}

// endAt cuts the run short.
func endAt(end time.Duration) edit {
	return func(s *specimen) {
		s.duration = min(s.duration, end)
		for i := range s.nodes {
			if path := s.nodes[i].path; len(path) > 0 && path[len(path)-1].At > end {
				s.nodes[i].path = append(slices.Clone(path[:firstAfter(path, end)]), fixAt(path, end))
			}
		}
	}
}

// beginAt makes a later moment time zero, with the nodes and links as they then stood.
func beginAt(begin time.Duration) edit {
	return func(s *specimen) {
		if begin <= 0 {
			return
		}
		for i := range s.nodes {
			if path := s.nodes[i].path; len(path) > 0 {
				s.nodes[i].path = append([]plan.Fix{{Position: fixAt(path, begin).Position}}, path[firstAfter(path, begin):]...)
			}
		}
		s.retime(func(t time.Duration) time.Duration { return max(t-begin, 0) })
		s.foldOpening()
	}
}

// skip takes out the time before a moment.
func skip(length, until time.Duration) edit {
	return func(s *specimen) {
		s.retime(func(t time.Duration) time.Duration { return max(t-length, min(t, until-length)) })
	}
}

// waitFirst gives the routes longer to form before anything else happens.
func waitFirst(length time.Duration) edit {
	return func(s *specimen) {
		s.retime(func(t time.Duration) time.Duration {
			if t == 0 {
				return 0
			}
			return t + length
		})
		for i, n := range s.nodes {
			if len(n.path) > 1 {
				s.nodes[i].path = slices.Insert(n.path, 1, plan.Fix{At: length, Position: n.path[0].Position})
			}
		}
	}
}

func firstAfter(path []plan.Fix, at time.Duration) int {
	return sort.Search(len(path), func(i int) bool { return path[i].At > at })
}

func fixAt(path []plan.Fix, at time.Duration) plan.Fix {
	next := firstAfter(path, at)
	if next == len(path) {
		return plan.Fix{At: at, Position: path[next-1].Position}
	}
	leg := mobility.Leg{Start: path[next-1].At, End: path[next].At, From: path[next-1].Position, To: path[next].Position}
	return plan.Fix{At: at, Position: leg.At(at)}
}

// foldOpening writes the events of time zero into the links, and drops those that a later one of
// that time undoes.
func (s *specimen) foldOpening() {
	type subject struct {
		link   ends
		oneWay bool
		node   string
		kind   [4]bool
	}
	subjectOfEvent := func(e topologies.Event) subject {
		link, oneWay, _ := endsOf(e)
		if !oneWay {
			link = link.unordered()
		}
		return subject{link, oneWay, subjectOf(e), [...]bool{e.Move != "", e.Join+e.Leave != "", e.Stop+e.Start != "", e.Link != nil}}
	}
	last := map[subject]*time.Duration{}
	for _, e := range s.events {
		if *e.At == 0 {
			last[subjectOfEvent(e)] = e.At
		}
	}
	s.events = slices.DeleteFunc(s.events, func(e topologies.Event) bool {
		if *e.At == 0 && e.Link != nil && s.byGraph {
			s.setLink(*e.Link)
			return true
		}
		return *e.At == 0 && e.Link == nil && e.Exec == "" && last[subjectOfEvent(e)] != e.At
	})
}

func (s *specimen) setLink(change topologies.Link) {
	for _, d := range (ends{change.From, change.To}).directions(change.OneWay) {
		i := slices.IndexFunc(s.links, func(l topologies.Link) bool { return ends{l.From, l.To} == d })
		if i < 0 {
			i, s.links = len(s.links), append(s.links, topologies.Link{From: d.from, To: d.to, OneWay: true})
		}
		l := &s.links[i]
		l.RSSI, l.Loss, l.Delay = cmp.Or(change.RSSI, l.RSSI), cmp.Or(change.Loss, l.Loss), cmp.Or(change.Delay, l.Delay)
		l.Jitter, l.Rate, l.Queue = cmp.Or(change.Jitter, l.Jitter), cmp.Or(change.Rate, l.Rate), cmp.Or(change.Queue, l.Queue)
	}
}

// moments lists the times at which something begins or ends, from zero to the end.
func (s *specimen) moments() []time.Duration {
	all := []time.Duration{0}
	s.with().retime(func(t time.Duration) time.Duration {
		all = append(all, min(t, s.duration))
		return t
	})
	slices.Sort(all)
	return slices.Compact(all)
}

// shares lists whole seconds to take from a length, most first. None is below least.
func shares(length, least time.Duration) []time.Duration {
	all := []time.Duration{length, length - time.Second, length * 7 / 8, length * 3 / 4, length / 2, length / 4, length / 8, 2 * time.Second, time.Second}
	for i := range all {
		all[i] = all[i].Truncate(time.Second)
	}
	slices.SortFunc(all, func(a, b time.Duration) int { return cmp.Compare(b, a) })
	return slices.DeleteFunc(slices.Compact(all), func(d time.Duration) bool { return d < max(least, time.Second) || d > length })
}

func fromSeconds(seconds float64) time.Duration { return time.Duration(seconds * float64(time.Second)) }
