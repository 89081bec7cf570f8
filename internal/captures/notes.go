package captures

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// What could not be used or told. Each reads as the subject of a count.
const (
	noteMalformed = "frames that are malformed, or cut off within their headers"
	noteNotIP     = "frames that are not IP"
	noteLoopback  = "frames that stayed within one host"
	noteBadFCS    = "frames with a bad checksum"
	noteProtected = "encrypted 802.11 frames (capture on the node's own interface)"
	noteFragment  = "802.11 fragments"
	noteMesh      = "802.11s frames, whose path below IP is not followed"
	noteShort     = "packets cut too short to follow (capture at least 128 bytes)"
	noteCutShort  = "broadcasts cut short, whose control messages may be missing"
	noteBare      = "packets without addresses or direction, for which the file is taken as the node"
	noteDoubt     = "packets that may have looped, which the captures cannot prove (capture in more nodes)"
	noteAlike     = "packets without a number whose copies within 50ms count as one"
	noteDisorder  = "frames over 5s out of order, whose packets may be missed or counted twice (sort the file with reordercap)"
	noteCrowded   = "packets that were too many at once to follow to their end"
	noteManyLoops = "laps of cycles beyond the 100,000 that are listed"
	noteUnmatched = "files that share no packet with those before them, whose clocks are taken as they are"
	noteDrift     = "files whose clocks drift or step by seconds, whose packets may be counted twice (analyze shorter parts)"
	noteOthers    = "frames of further kinds"
)

const maxNotes = 64

// notes counts what could not be used. A nil one counts nothing.
type notes map[string]int64

func (n notes) add(what string) {
	if n == nil {
		return
	}
	if len(n) >= maxNotes && n[what] == 0 && !isFixed(what) {
		what = noteOthers
	}
	n[what]++
}

// isFixed tells our own few notes from those that quote a number from a file, which may be many.
func isFixed(what string) bool { return !strings.HasPrefix(what, "frames of ") }

func (n notes) list() []Unused {
	all := []Unused{}
	for _, what := range slices.Sorted(maps.Keys(n)) {
		all = append(all, Unused{what, n[what]})
	}
	slices.SortStableFunc(all, func(a, b Unused) int { return cmp.Compare(b.Count, a.Count) })
	return all
}
