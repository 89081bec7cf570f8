package captures

import (
	"net/netip"
	"time"
)

const (
	// horizon is how long a packet that is under way may go unseen.
	horizon = 5 * time.Second
	// oneFrame is the time within which copies of a hop are taken for one frame, retried or captured twice.
	oneFrame = 50 * time.Millisecond
	// maxSightings bounds one trail, and maxHeld all those of one horizon.
	maxSightings, maxHeld = 2048, 1 << 19
)

// trail is all that was seen of the packets that look alike.
type trail struct {
	destination        netip.Addr
	numbered, followed bool
	overflowed         bool
	blurred            bool // some copies were taken for one
	sightings          []sighting
}

// sighting is the copies of one hop that one vantage saw.
type sighting struct {
	from, to    node
	vantage     *vantage
	via         uint64
	first, last time.Duration
	counted     time.Duration // when the last of copies came
	copies      int64
	ttl         uint8
	unicast     bool // known to be
	overheard   bool // with no word of whom it was for
}

func (s *sighting) isBare() bool { return s.from == unknown && s.to == unknown && !s.vantage.directed }

// trails keeps each trail until it has not grown for a horizon or two, and then hands it on.
type trails struct {
	young, old map[uint64]*trail
	nextAging  time.Duration
	held       int // sightings in young
	ended      func(*trail)
	notes      notes
}

func (all *trails) advance(now time.Duration) {
	if crowded := all.held >= maxHeld; crowded || now >= all.nextAging {
		if crowded {
			for _, t := range all.old {
				if t.followed && t.sightings[len(t.sightings)-1].last > now-horizon/5 {
					all.notes.add(noteCrowded)
				}
			}
		}
		all.age()
		if now >= all.nextAging+horizon && !crowded {
			all.age()
		}
		all.nextAging = now + horizon
	}
}

func (all *trails) age() {
	for _, t := range all.old {
		if t.overflowed {
			all.notes.add(noteCrowded)
		}
		if t.blurred && !t.numbered {
			all.notes.add(noteAlike)
		}
		if t.followed {
			all.ended(t)
		}
	}
	clear(all.old)
	all.young, all.old, all.held = all.old, all.young, 0
}

// add reports whether a sighting is the first of its transmission, at any vantage.
func (all *trails) add(key uint64, like trail, s sighting) bool {
	t := all.young[key]
	if t == nil {
		if t = all.old[key]; t == nil {
			t = new(like)
		}
		delete(all.old, key)
		all.young[key], all.held = t, all.held+len(t.sightings)
	}
	var same *sighting
	var elsewhere int64
	for i := range t.sightings {
		switch other := &t.sightings[i]; {
		case other.ttl != s.ttl || !agree(other.from, s.from) || !agree(other.to, s.to):
		case other.vantage == s.vantage && other.via == s.via && other.from == s.from && other.to == s.to && other.overheard == s.overheard:
			same = other
		default:
			elsewhere = max(elsewhere, other.copies)
		}
	}
	switch {
	case same != nil:
		same.first, same.last, same.unicast = min(same.first, s.first), max(same.last, s.last), same.unicast || s.unicast
		if (s.counted - same.counted).Abs() < oneFrame {
			t.blurred = true
			return false
		}
		same.copies, same.counted = same.copies+1, s.counted
		return same.copies > elsewhere
	case len(t.sightings) == maxSightings:
		t.overflowed = true
	default:
		t.sightings, all.held = append(t.sightings, s), all.held+1
	}
	return elsewhere == 0
}

func agree(a, b node) bool { return a == b || a == unknown || b == unknown }
