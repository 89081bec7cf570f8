// Package seeded hands out independent random streams, so that one concern's draws never shift
// another's.
package seeded

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
)

// Stream returns the stream of one concern ("mobility") for one of its subjects (a node's name).
// Stored scenarios depend on these streams: the derivation must not change.
func Stream(seed int64, concern, subject string) *rand.Rand {
	sum := sha256.Sum256(fmt.Appendf(nil, "%d\x00%s\x00%s", seed, concern, subject))
	return rand.New(rand.NewPCG(binary.BigEndian.Uint64(sum[:8]), binary.BigEndian.Uint64(sum[8:16])))
}
