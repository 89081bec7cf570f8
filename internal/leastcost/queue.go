package leastcost

type queued struct {
	cost float64
	node ID
}

// pathQueue is a binary heap. container/heap would allocate for every entry.
type pathQueue []queued

func (q *pathQueue) push(entry queued) {
	*q = append(*q, entry)
	heap, at := *q, len(*q)-1
	for at > 0 && entry.cost < heap[(at-1)/2].cost {
		heap[at], at = heap[(at-1)/2], (at-1)/2
	}
	heap[at] = entry
}

func (q *pathQueue) pop() ID {
	heap, size := *q, len(*q)-1
	first, moved, at := heap[0].node, heap[size], 0
	for child := 1; child < size; child = 2*at + 1 {
		if child+1 < size && heap[child+1].cost < heap[child].cost {
			child++
		}
		if moved.cost <= heap[child].cost {
			break
		}
		heap[at], at = heap[child], child
	}
	heap[at], *q = moved, heap[:size]
	return first
}
