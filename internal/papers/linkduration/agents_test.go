package linkduration

import "testing"

func TestRunningAgentsDoAsCalculated(t *testing.T) {
	for _, c := range []struct {
		smallCase
		loops, flaps bool
	}{{ring(600), true, false}, {ring(25), false, false}, {diamond(flapFinal, 9000), false, true}} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			run, err := c.runVirtual(t.Context(), 1)
			if err != nil {
				t.Fatal(err)
			}
			calculated := c.calculate()
			if wrong, unforeseen := run.differences(calculated), run.unforeseenLoops(calculated); wrong > 0 || unforeseen > 0 {
				t.Errorf("%v next hops and %v loops are not as calculated", wrong, unforeseen)
			}
			if len(run.loops) > 0 != c.loops || run.flaps(c.watched) > 0 != c.flaps {
				t.Errorf("the agents have the loops %v, and %v flaps", run.loops, run.flaps(c.watched))
			}
			if c.aging.AgeCost /= 2; run.differences(c.calculate()) == 0 {
				t.Error("the agents also agree with a calculation of other costs")
			}
		})
	}
}
