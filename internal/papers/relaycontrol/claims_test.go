package relaycontrol

import (
	"testing"

	"github.com/manetbed/manetbed/internal/papers/study"
)

func TestClaimsHoldForThePapersFiguresAndNotForTheReverse(t *testing.T) {
	twice := func(o outcome) []outcome { return []outcome{o, o} }
	baseline := twice(outcome{success: 90, requests: 200, delay: 50})
	for want, proposal := range map[study.Verdict]outcome{
		study.Reproduced:    {success: 89, requests: 80, delay: 35},
		study.NotReproduced: {success: 70, requests: 320, delay: 65},
	} {
		dense := contrast{baseline, twice(proposal)}
		for _, claim := range claims([]contrast{{baseline, baseline}, dense}, dense) {
			if got := claim.Verdict(); got != want {
				t.Errorf("%s: %s, want %s", claim.Text, got, want)
			}
		}
	}
}
