package linkemu

import (
	"container/heap"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu/mobility"
)

// alarms holds one time for each node, in a heap with the earliest on top.
type alarms struct {
	heap  []alarm
	index []int // by node
}

type alarm struct {
	at   time.Duration
	node int
}

// newAlarms sets every alarm for time zero.
func newAlarms(nodes int) *alarms {
	a := &alarms{heap: make([]alarm, nodes), index: make([]int, nodes)}
	for i := range nodes {
		a.heap[i].node, a.index[i] = i, i
	}
	return a
}

func (a *alarms) set(node int, at time.Duration) {
	a.heap[a.index[node]].at = at
	heap.Fix(a, a.index[node])
}

// take returns a node whose time has come, and turns its alarm off.
func (a *alarms) take(now time.Duration) (node int, ok bool) {
	if len(a.heap) == 0 || a.heap[0].at > now || a.heap[0].at == mobility.Forever {
		return 0, false
	}
	node = a.heap[0].node
	a.set(node, mobility.Forever)
	return node, true
}

func (a *alarms) Len() int           { return len(a.heap) }
func (a *alarms) Less(i, j int) bool { return a.heap[i].at < a.heap[j].at }

func (a *alarms) Swap(i, j int) {
	a.heap[i], a.heap[j] = a.heap[j], a.heap[i]
	a.index[a.heap[i].node], a.index[a.heap[j].node] = i, j
}

// Push and Pop only complete heap.Interface: the set of nodes is fixed.
func (a *alarms) Push(any) { panic("linkemu: alarm added") }
func (a *alarms) Pop() any { panic("linkemu: alarm removed") }
