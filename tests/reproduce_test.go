//go:build linux

package tests

import (
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var paperNames = []string{"rssi-lmr", "link-duration", "link-stability", "mr-lbsr", "relay-control"}

type claim struct {
	Claim, Paper, Measure, Rule, Verdict string
	Measured                             *float64
	Interval                             []float64
}

func (d *desk) claims(dir string) (claims []claim) {
	d.t.Helper()
	must(d.t, json.Unmarshal([]byte(d.read(dir+"/claims.json")), &claims))
	return claims
}

func TestEveryPaperIsRerun(t *testing.T) {
	manual, err := os.ReadFile("../docs/papers.md")
	must(t, err)
	for _, paper := range paperNames {
		t.Run(paper, func(t *testing.T) {
			d := newLabDesk(t)
			o := d.manetbed("reproduce", paper, "--quick", "--real", "--out", "out", "--quiet")
			if late := strings.Count(o.stderr, " ms late"); late == 0 || late != strings.Count(o.stderr, "manetbed: ") {
				o.exits(0, "not at the paper's scale", "VIRTUAL")
			}
			claims := d.claims("out")
			if !slices.ContainsFunc(claims, func(c claim) bool { return c.Measured != nil }) {
				t.Error("no claim was measured")
			}
			for _, c := range claims {
				if c.Paper == "" || !slices.Contains([]string{"reproduced", "not reproduced", "inconclusive"}, c.Verdict) {
					t.Errorf("incomplete: %+v", c)
				}
				if c.Interval == nil && c.Verdict != "inconclusive" || c.Interval != nil && (*c.Measured < c.Interval[0] || *c.Measured > c.Interval[1]) {
					t.Errorf("the interval does not fit the value or the verdict: %+v", c)
				}
				if !strings.Contains(string(manual), "| "+c.Claim+" |") {
					t.Errorf("docs/papers.md lacks the claim %q", c.Claim)
				}
			}
			figures, _ := filepath.Glob(d.path("out/*.svg"))
			for _, figure := range figures {
				must(t, xml.Unmarshal([]byte(d.read("out/"+filepath.Base(figure))), new(struct{})))
			}
			points, err := csv.NewReader(strings.NewReader(d.read("out/real.csv"))).ReadAll()
			must(t, err)
			labs, _ := filepath.Glob(d.path("out/labs/*/summary.json"))
			if len(figures) == 0 || len(points) < 2 || len(labs) == 0 {
				t.Errorf("%d figures, %d rows in real.csv and %d labs", len(figures), len(points), len(labs))
			}
		})
	}
}

func TestReproduceRefusesBadUsage(t *testing.T) {
	d := newDesk(t)
	d.manetbed("reproduce").exits(2, "name a paper", "relay-control")
	d.manetbed("reproduce", "rssi-lrm").exits(2, "did you mean rssi-lmr?")
	d.write("mine/claims.json", "mine")
	d.manetbed("reproduce", "mr-lbsr", "--out", "mine").exits(2, "mine holds claims.json")
	equal(t, "the user's file", d.read("mine/claims.json"), "mine")
}
