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
				o.exits(0, "not at the paper's scale", "VIRTUAL", "report: out/report.html")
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
			d.checkRerunPage(claims, len(figures), points[1:])
		})
	}
}

func (d *desk) checkRerunPage(claims []claim, figures int, points [][]string) {
	t, b := d.t, newBrowser(d.t)
	b.load(d.path("out/report.html"))
	equal(t, "the mark", b.text("#quick"), "QUICK")
	equal(t, "figures", b.drawnFigures(), figures)
	var rerun struct{ Assumptions []string }
	must(t, json.Unmarshal([]byte(d.read("out/rerun.json")), &rerun))
	equal(t, "assumptions", b.text("#assumptions"), strings.Join(rerun.Assumptions, ""))
	rows := b.rows("#claims tbody tr")
	equal(t, "claims", len(rows), len(claims))
	for i, c := range claims {
		equal(t, "claim", strings.Join(slices.Concat(rows[i][:3], rows[i][6:]), "|"), c.Verdict+"|"+c.Claim+c.Measure+"|"+c.Paper+"|"+c.Rule)
		if c.Measured != nil {
			shows(t, c.Claim, rows[i][3], *c.Measured)
		}
		if c.Interval != nil && c.Interval[0] != c.Interval[1] {
			low, high, _ := strings.Cut(rows[i][4], " to ")
			shows(t, c.Claim+": low", low, c.Interval[0])
			shows(t, c.Claim+": high", high, c.Interval[1])
		}
	}
	rows = b.rows("#real tbody tr")
	equal(t, "points in a lab", len(rows), len(points))
	for i, point := range points {
		for column := 2; column < 4; column++ {
			showsCell(t, point[0]+": "+point[1], rows[i][column], point[column])
		}
	}
	b.linksLeadToFiles()
}

func TestReproduceRefusesBadUsage(t *testing.T) {
	d := newDesk(t)
	d.manetbed("reproduce").exits(2, "name a paper", "relay-control")
	d.manetbed("reproduce", "rssi-lrm").exits(2, "did you mean rssi-lmr?")
	d.write("mine/claims.json", "mine")
	d.manetbed("reproduce", "mr-lbsr", "--out", "mine").exits(2, "mine holds claims.json")
	equal(t, "the user's file", d.read("mine/claims.json"), "mine")
}
