package analyzer

// room is the memory under a slice that is added to at its end and cut off at its front. A plain
// append would leave the front behind, and allocate for as long as the run lasts.
type room[T any] []T

func (r *room[T]) append(window []T, item T) []T {
	if len(window) == cap(window) {
		if len(*r) <= len(window)*3/2 {
			*r = make([]T, 2*len(window)+4)
		}
		window = (*r)[:copy(*r, window)]
	}
	return append(window, item)
}
