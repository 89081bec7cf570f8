package oracle

import "math/bits"

// set holds nodes, one bit each.
type set []uint64

func newSet(nodes int) set { return make(set, (nodes+63)/64) }

func (s set) has(node int32) bool { return s[node>>6]&(1<<(node&63)) != 0 }
func (s set) flip(node int32)     { s[node>>6] ^= 1 << (node & 63) }

// lowest returns the lowest node in word number w of a set.
func lowest(w int, word uint64) int32 { return int32(w<<6 + bits.TrailingZeros64(word)) }

func (s set) join(other set) {
	for w, word := range other {
		s[w] |= word
	}
}

// claim leaves in other only the nodes that s lacks, adds them to s, and reports whether there are any.
func (s set) claim(other set) bool {
	var found uint64
	for w := range other {
		other[w] &^= s[w]
		s[w] |= other[w]
		found |= other[w]
	}
	return found != 0
}

// firstShared returns the lowest node in both sets, or noHop.
func (s set) firstShared(other set) int32 {
	for w, word := range other {
		if word&s[w] != 0 {
			return lowest(w, word&s[w])
		}
	}
	return noHop
}
