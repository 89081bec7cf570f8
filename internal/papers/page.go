package papers

import (
	_ "embed"
	"html/template"
	"math"

	"github.com/manetbed/manetbed/internal/page"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/stats"
)

//go:embed page.gohtml
var pageBody string

var rerunPage = page.Kind{Body: pageBody, Funcs: template.FuncMap{
	"number": func(value float64) string { return stats.Text(value, 4) },
	"exact":  func(value float64) string { return stats.Text(value, 6) },
	"known":  func(value float64) bool { return !math.IsNaN(value) },
	"tone": func(v study.Verdict) string {
		return map[study.Verdict]string{study.Reproduced: "good", study.NotReproduced: "bad", study.Inconclusive: "doubt"}[v]
	},
}}

// pageView is what page.gohtml shows.
type pageView struct {
	study.Paper
	*study.Study
	Counts []verdictCount
	Files  map[string][]byte
}

type verdictCount struct {
	Verdict study.Verdict
	Claims  int
	Share   float64
}

// pageOf makes report.html from a study, and the files that stand beside it.
func pageOf(paper study.Paper, s *study.Study, files map[string][]byte) ([]byte, error) {
	view := pageView{Paper: paper, Study: s, Files: files}
	counts := map[study.Verdict]int{}
	for _, claim := range s.Claims {
		counts[claim.Verdict()]++
	}
	for _, verdict := range []study.Verdict{study.Reproduced, study.NotReproduced, study.Inconclusive} {
		view.Counts = append(view.Counts, verdictCount{verdict, counts[verdict], float64(counts[verdict]) / float64(len(s.Claims))})
	}
	return rerunPage.Render(paper.Name+study.Size(s, "", " (quick)"), view)
}
