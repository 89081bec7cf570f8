package plan

import "time"

// Qualities lists every quality that the plan gives a link. That of an event holds only the keys
// that the event changes.
func (p *Plan) Qualities() []Quality {
	var all []Quality
	for i := range p.Nodes {
		all = append(all, p.Nodes[i].Radio.Quality)
	}
	for _, link := range p.Links {
		all = append(all, link.Quality)
	}
	for _, event := range p.Events {
		all = append(all, event.Change.Quality())
	}
	return all
}

// Quality holds the keys that a change gives.
func (c LinkChange) Quality() Quality {
	return Quality{orZero(c.Loss), orZero(c.Delay), orZero(c.Jitter), orZero(c.Rate), orZero(c.Queue)}
}

// SlowestCrossing bounds a frame's time on any link. An event may change one key of a link and keep
// the rest, so the worst of each key is taken by itself.
func (p *Plan) SlowestCrossing() time.Duration {
	worst := Quality{Queue: 1}
	for _, q := range p.Qualities() {
		worst.Delay, worst.Jitter, worst.Queue = max(worst.Delay, q.Delay), max(worst.Jitter, q.Jitter), max(worst.Queue, q.Queue)
		if q.Rate > 0 && (worst.Rate == 0 || q.Rate < worst.Rate) {
			worst.Rate = q.Rate
		}
	}
	const fullFrameBits, longest = 1514 * 8, 30 * 24 * time.Hour
	crossing := worst.Delay.Seconds() + worst.Jitter.Seconds()
	if p.Channel.CSMA {
		crossing += (RetryLifetime + longestAirtime).Seconds()
	} else if worst.Rate > 0 {
		crossing += float64(worst.Queue) * fullFrameBits / float64(worst.Rate)
	}
	return time.Duration(min(crossing, longest.Seconds()) * float64(time.Second))
}

func orZero[T any](p *T) (value T) {
	if p != nil {
		return *p
	}
	return value
}
