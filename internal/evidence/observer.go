package evidence

import "time"

// Observer looks on while a run is analysed. It is told of a packet some seconds after the events of its time.
type Observer interface {
	Event(Event)
	Traffic(Traffic)
	// Delivered tells once of each packet that counts as delivered.
	Delivered(flow int, sentAt, delay time.Duration)
	// Travelled tells which nodes a packet visited, up to the first that it visited twice. missed is the next
	// hop that it never reached, or NoNode. hops is 0 unless it came to its destination. path is valid
	// only during the call.
	Travelled(flow int, sentAt time.Duration, path []int, missed, hops int)
}
