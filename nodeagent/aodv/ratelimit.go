package aodv

import "time"

// rateLimit allows so many messages in any one second.
type rateLimit struct {
	perSecond int
	sent      []time.Duration // the latest, the oldest first
}

// wait is how long it is until the next may go.
func (l *rateLimit) wait(now time.Duration) time.Duration {
	if len(l.sent) < l.perSecond {
		return 0
	}
	return max(l.sent[0]+time.Second-now, 0)
}

func (l *rateLimit) count(now time.Duration) {
	if l.sent = append(l.sent, now); len(l.sent) > l.perSecond {
		l.sent = l.sent[1:]
	}
}
