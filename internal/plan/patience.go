package plan

import "time"

// Patience is how long a run waits for its last packets: every hop as slow as the slowest crossing,
// and some room for a protocol that holds packets. It is capped, so that a run ends.
func Patience(crossing time.Duration, nodes int) time.Duration {
	const room, limit, maxHops = time.Second, 30 * time.Second, 64
	return room + min(crossing*time.Duration(min(nodes-1, maxHops)), limit)
}
