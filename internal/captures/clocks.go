package captures

import (
	"maps"
	"math"
	"slices"
	"time"
)

const (
	samplesInAll, leastSamples = 1 << 20, 1 << 10
	// sameClock is the offset below which two files are taken to agree. A hop's delay looks like one.
	sameClock = 100 * time.Millisecond
	agreement = horizon / 2
	// Unnumbered packets may be alike by chance, so it takes several to set a clock.
	enoughWitnesses = 3
)

// sample holds when a file saw the packets whose keys lie under a bound. All files so choose the same packets.
type sample struct {
	seen  map[uint64]witness
	bound uint64
	room  int
}

type witness struct {
	at                 time.Duration
	numbered, repeated bool
}

func newSample(files int) *sample {
	return &sample{seen: map[uint64]witness{}, bound: math.MaxUint64, room: max(samplesInAll/files, leastSamples)}
}

func (s *sample) add(key uint64, numbered bool, at time.Duration) {
	key *= 0x9e3779b97f4a7c15 // spreads the low bits over the high
	if w, ok := s.seen[key]; ok {
		w.repeated = w.repeated || (at-w.at).Abs() > agreement
		s.seen[key] = w
	} else if key <= s.bound {
		s.seen[key] = witness{at: at, numbered: numbered}
	}
	if len(s.seen) > s.room {
		s.bound /= 2
		maps.DeleteFunc(s.seen, func(key uint64, _ witness) bool { return key > s.bound })
	}
}

// offsetFrom is what to add to the file's stamps to match the packets that it shares with others.
func (s *sample) offsetFrom(others map[uint64]time.Duration) (offset time.Duration, found, steady bool) {
	var gaps []time.Duration
	enough := enoughWitnesses
	for key, w := range s.seen {
		if at, ok := others[key]; ok && !w.repeated {
			if gaps = append(gaps, at-w.at); w.numbered {
				enough = 1
			}
		}
	}
	if len(gaps) < enough {
		return 0, false, true
	}
	slices.Sort(gaps)
	offset, few := gaps[len(gaps)/2], len(gaps)/50
	steady = offset-gaps[few] < agreement && gaps[len(gaps)-1-few]-offset < agreement
	if offset.Abs() < sameClock {
		offset = 0
	}
	return offset, true, steady
}

// align sets each file's offset from the first file's clock, by way of other files if need be.
func align(files []*file, samples []*sample, n notes) {
	aligned := map[uint64]time.Duration{}
	settle := func(i int) {
		for key, w := range samples[i].seen {
			if _, ok := aligned[key]; !ok && !w.repeated {
				aligned[key] = w.at + files[i].offset
			}
		}
		samples[i] = nil
	}
	for first := range files {
		if samples[first] == nil {
			continue
		}
		if len(aligned) > 0 && len(samples[first].seen) > 0 {
			n.add(noteUnmatched)
		}
		settle(first)
		for progress := true; progress; {
			progress = false
			for i, s := range samples {
				if s == nil {
					continue
				}
				if offset, found, steady := s.offsetFrom(aligned); found {
					if !steady {
						n.add(noteDrift)
					}
					files[i].offset, progress = offset, true
					settle(i)
				}
			}
		}
	}
}
