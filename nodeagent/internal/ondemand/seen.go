package ondemand

import "time"

// Seen is a duplicate table, with a value for each entry. An entry lasts for Lifetime from when it
// was added, and when the table is full the oldest goes.
type Seen[K comparable, V any] struct {
	Size     int
	Lifetime time.Duration
	entries  map[K]*V
	order    []seenAt[K]
}

type seenAt[K comparable] struct {
	key K
	at  time.Duration
}

// Visit returns a key's value, and whether the key is new. It adds one that is.
func (s *Seen[K, V]) Visit(now time.Duration, key K) (value *V, isNew bool) {
	if value = s.Find(now, key); value != nil {
		return value, false
	}
	if s.entries == nil {
		s.entries = map[K]*V{}
	}
	if len(s.order) >= max(s.Size, 1) {
		s.dropOldest()
	}
	value = new(V)
	s.entries[key], s.order = value, append(s.order, seenAt[K]{key, now})
	return value, true
}

// Find returns a key's value, or nil.
func (s *Seen[K, V]) Find(now time.Duration, key K) *V {
	for len(s.order) > 0 && now-s.order[0].at > s.Lifetime {
		s.dropOldest()
	}
	return s.entries[key]
}

// Len counts the entries.
func (s *Seen[K, V]) Len() int { return len(s.order) }

func (s *Seen[K, V]) dropOldest() {
	delete(s.entries, s.order[0].key)
	s.order = s.order[1:]
}
