package core

import (
	"strconv"
	"strings"
	"time"
)

const ns2Script = "ns2script"

func (b *builder) scripts() {
	for _, network := range b.networks {
		s := b.models[modelKey{node: network.id, model: ns2Script}]
		for _, key := range []string{"script_start", "script_pause", "script_stop"} {
			if s.text(key) != "" {
				b.skipName("hooks", s.text(key))
			}
		}
		repeats := s.text("loop") == "" || isOn(s.text("loop"))
		if s.text("file") == "" {
			continue
		}
		start := b.valuesOf(s)("autostart", 0, 0, 1e7)
		b.Scripts = append(b.Scripts, Script{
			Line: s.values["file"].Line, File: s.text("file"), Start: time.Duration(start * float64(time.Second)).Round(time.Microsecond),
			Repeats: repeats, Moves: b.moves(network, s),
		})
	}
}

// moves reads map, as in 0:1,1:2. A number that it leaves out is a device's own id, unless the map
// gives that device another.
func (b *builder) moves(network *node, s settings) map[int]int {
	ids, mapped := map[int]int{}, map[int]bool{}
	for pair := range strings.SplitSeq(s.text("map"), ",") {
		if strings.TrimSpace(pair) == "" {
			continue
		}
		before, after, _ := strings.Cut(pair, ":")
		number, badNumber := strconv.Atoi(strings.TrimSpace(before))
		id, badID := strconv.Atoi(strings.TrimSpace(after))
		if badNumber != nil || badID != nil || mapped[id] {
			b.fail(s.values["map"], "cannot use %.40q in map; pair each number of the script with another device's id, as in 0:1,1:2", pair)
		}
		ids[number], mapped[id] = id, true
	}
	members := map[int]int{}
	for _, m := range network.members {
		members[m.id] = m.device
		if _, taken := ids[m.id]; !taken && !mapped[m.id] {
			ids[m.id] = m.id
		}
	}
	moves := map[int]int{}
	for number, id := range ids {
		if device, isMember := members[id]; isMember {
			moves[number] = device
		}
	}
	return moves
}
