package kernel

import (
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

// The verifier walks every round of the fan-out, and gives up after a million steps.
func TestTheVerifierAcceptsEverySizeOfLab(t *testing.T) {
	testenv.Root(t)
	for _, nodes := range []int{1, 2, 100, 250, maxNodes} {
		links, err := newLinkMap(nodes)
		if err != nil {
			t.Fatal(err)
		}
		defer links.Close()
		if _, err := loadPrograms(links, nodes, 1000, 2); err != nil {
			t.Errorf("%d nodes: %v", nodes, err)
		}
	}
}
