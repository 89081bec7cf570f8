package evidence

import "time"

// EventsTogether records changes under one stamp, with no other event between them. The analysis
// judges route changes of one stamp only by the tables that all of them leave.
func (w *Writer) EventsTogether(at time.Duration, events []Event) {
	s := w.events
	s.mu.Lock()
	defer s.mu.Unlock()
	w.lastEvent = max(w.lastEvent, at)
	for _, e := range events {
		e.At = w.lastEvent
		s.buffer = appendEvent(s.buffer, e, w.names)
		s.appended()
	}
}
