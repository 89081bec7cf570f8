package linkstability

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/protocols"
	"github.com/manetbed/manetbed/internal/steadiness"
)

func TestTheTablesHoldButForTheirMisprints(t *testing.T) {
	corrected := map[string]float64{
		"Table III: the last step, from -70 to -90 dBm":                         100 * 20.0 / 70,
		"Section VI: the constant of free-space loss":                           20 * math.Log10(4*math.Pi*1e12/299_792_458),
		"Table IV: the signal follows from the stated power and the loss":       4.28,
		"Table IV: each weight is an index 1 - C/n of the paper's five samples": 0,
	}
	var s study.Study
	if err := recomputeTables(t.Context(), &s); err != nil {
		t.Fatal(err)
	}
	for _, c := range s.Claims {
		want, misprinted := corrected[c.Text]
		delete(corrected, c.Text)
		if misprinted != (c.Verdict() == study.NotReproduced) || misprinted && math.Abs(c.Measured.Mean-want) > 1e-6 {
			t.Errorf("%s: %s, with %v for the paper's %s", c.Text, c.Verdict(), c.Measured.Mean, c.Paper)
		}
	}
	if len(corrected) > 0 {
		t.Errorf("no claims on %v", corrected)
	}
}

func TestTheWeightsAreAScaledSignal(t *testing.T) {
	for _, l := range tableIV {
		if scaled := (l.received + 67.229) / float64(txPower); math.Abs(scaled-fraction(l.index())) > threeDecimals {
			t.Errorf("%v: the signal gives %v", l, scaled)
		}
	}
}

func TestFiveSamplesGiveFiveIndexes(t *testing.T) {
	want := map[steadiness.Index]bool{0: true, 400_000: true, 600_000: true, 800_000: true, steadiness.Full: true}
	if got := possibleIndexes(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTheAgentsDefaultsAreThePapersLimits(t *testing.T) {
	defaults, printed := reflect.ValueOf(protocols.Options()["stability"]()).Elem(), reflect.ValueOf(limits)
	for _, key := range []string{"MinSignal", "Threshold", "MaxTransitions"} {
		if got, want := defaults.FieldByName(key), printed.FieldByName(key); !got.Equal(want) {
			t.Errorf("%s is %v, want %v", key, got, want)
		}
	}
}

func TestRoutesAreThoseThatTheAgentsChose(t *testing.T) {
	found, err := discover(t.Context(), []link{{a: 1, b: 7, received: -88}, {a: 1, b: 4, received: -60}, {a: 4, b: 7, received: -60}})
	if path := found[[2]int{1, 7}]; err != nil || !slices.Equal(path, []int{1, 4, 7}) {
		t.Errorf("got %v and %v, want the way round the weak link", path, err)
	}
	_, err = discover(t.Context(), []link{{a: 0, b: 1, received: -60}, {a: 2, b: 3, received: -60}})
	if want := "the agents found no route from M00 to M02"; err == nil || err.Error() != want {
		t.Errorf("got %v, want %q", err, want)
	}
}

func TestMeasures(t *testing.T) {
	share, bytes := 0.5, int64(5000)
	s := &analysis.Summary{
		Duration: 10, Totals: analysis.Totals{Delivered: 200, Delivery: &share, ControlBytes: &bytes},
		AgentNotes: []analysis.AgentNote{{Note: "discovery", Count: 7}, {Note: "rebuild", Count: 3}},
	}
	if got, want := []float64{delivery.of(s), breaks.of(s), overhead.of(s)}, []float64{50, 15, 4}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if s.AgentNotes = s.AgentNotes[:1]; breaks.of(s) != 0 {
		t.Errorf("%v breaks without a rebuild", breaks.of(s))
	}
	if s.Totals.Delivered = 0; !math.IsNaN(breaks.of(s)) {
		t.Errorf("%v breaks with nothing delivered", breaks.of(s))
	}
}

func TestEveryPointIsValidAndEveryClaimHasItsPoints(t *testing.T) {
	share, bytes, found := 1.0, int64(1), outcomes{}
	run := &analysis.Summary{Duration: 1, Totals: analysis.Totals{Delivered: 1, Delivery: &share, ControlBytes: &bytes}}
	for _, c := range points() {
		if _, err := c.resolve(1); err != nil {
			t.Errorf("%q: %v", c, err)
		}
		found[c] = []*analysis.Summary{run, run}
	}
	var s study.Study
	claimStudy(&s, found)
	for _, c := range s.Claims {
		if c.Measured.N != 2 || c.Verdict() != study.NotReproduced {
			t.Errorf("%s: %s from %d samples, where two seeds show no difference", c.Text, c.Verdict(), c.Measured.N)
		}
	}
}
