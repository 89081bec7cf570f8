package study

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/manetbed/manetbed/internal/stats"
)

func TestAVerdictNeedsTheWholeInterval(t *testing.T) {
	for _, c := range []struct {
		rule      Rule
		low, high float64
		want      Verdict
	}{
		{Above(0), 0.1, 5, Reproduced},
		{Above(0), 0, 5, Inconclusive},
		{Above(0), -1, 5, Inconclusive},
		{Above(0), -2, -1, NotReproduced},
		{Above(0), 0, 0, NotReproduced},
		{Below(0), -2, -1, Reproduced},
		{Below(0), 0, 1, NotReproduced},
		{About(60), 45, 75, Reproduced},
		{About(60), 40, 50, Inconclusive},
		{About(60), 10, 90, Inconclusive},
		{About(60), 20, 44, NotReproduced},
		{About(-60), -70, -50, Reproduced},
		{Within(0, 3), 3, 3, Reproduced},
		{Within(0, 3), 4, 4, NotReproduced},
		{Within(0.5, 1.5), 2, 3, Inconclusive},
		{Within(0.5, 1.5), math.NaN(), math.NaN(), Inconclusive},
	} {
		if got := (Claim{Rule: c.rule, Measured: stats.Estimate{Low: c.low, High: c.high}}).Verdict(); got != c.want {
			t.Errorf("[%v, %v] against %v: %s, want %s", c.low, c.high, c.rule, got, c.want)
		}
	}
}

func TestAClaimWithNothingMeasuredIsWrittenWithNulls(t *testing.T) {
	text, err := json.Marshal(Claim{"c", "p", "m", stats.Mean(nil), Above(1)})
	const want = `{"claim":"c","paper":"p","measure":"m","measured":null,"interval":null,"samples":0,"rule":"above 1","verdict":"inconclusive"}`
	if err != nil || string(text) != want {
		t.Errorf("got %s, %v", text, err)
	}
}
