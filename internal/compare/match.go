package compare

// Pair is one thing in both runs. A run that lacks it has nil.
type Pair[T any] struct {
	A *T `json:"a"`
	B *T `json:"b"`
}

// Sides is A and then B.
func (p Pair[T]) Sides() [2]*T { return [2]*T{p.A, p.B} }

// Either is A, or else B.
func (p Pair[T]) Either() *T {
	if p.A != nil {
		return p.A
	}
	return p.B
}

// match pairs the things that have the same key, in order. Each further key pairs some of those left over.
// The pairs keep a's order, and what only b has comes last.
func match[T any, K comparable](a, b []T, keys ...func(T) K) []Pair[T] {
	pairs, taken := make([]Pair[T], len(a)), make([]bool, len(b))
	for _, key := range keys {
		free := map[K][]int{}
		for i, thing := range b {
			if !taken[i] {
				free[key(thing)] = append(free[key(thing)], i)
			}
		}
		for i, thing := range a {
			pairs[i].A = &a[i]
			if waiting := free[key(thing)]; pairs[i].B == nil && len(waiting) > 0 {
				pairs[i].B, taken[waiting[0]], free[key(thing)] = &b[waiting[0]], true, waiting[1:]
			}
		}
	}
	for i := range b {
		if !taken[i] {
			pairs = append(pairs, Pair[T]{B: &b[i]})
		}
	}
	return pairs
}
