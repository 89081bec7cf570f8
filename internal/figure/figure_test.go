package figure

import (
	"bytes"
	"encoding/xml"
	"math"
	"slices"
	"testing"

	"github.com/manetbed/manetbed/internal/stats"
)

func TestLabelsStayTextAndMissingPointsAreLeftOut(t *testing.T) {
	const markup = `<script>&"$x_1$`
	points := []Point{{0, stats.Mean([]float64{1, 2, 4})}, {1, stats.Mean([]float64{3})}, {2, stats.Exact(math.NaN())}}
	for _, categories := range [][]string{nil, {markup, "b", "c"}} {
		p := Plot{Title: markup, XLabel: "x", YLabel: "y", Categories: categories, Series: []Series{{markup, points}, {"empty", nil}}}
		svg, err := p.SVG()
		if err != nil {
			t.Fatal(err)
		}
		var parsed struct {
			Texts []string `xml:"g>text"`
		}
		if err := xml.Unmarshal(svg, &parsed); err != nil || !slices.Contains(parsed.Texts, markup) || slices.Contains(parsed.Texts, "empty") {
			t.Errorf("texts %q, error %v", parsed.Texts, err)
		}
		if again, _ := p.SVG(); !bytes.Equal(svg, again) || bytes.Contains(svg, []byte("NaN")) {
			t.Error("the figure differs from run to run, or holds NaN")
		}
	}
}

func TestAPlotWithoutPointsIsDrawn(t *testing.T) {
	if svg, err := (Plot{Title: "nothing"}).SVG(); err != nil || bytes.Contains(svg, []byte("NaN")) {
		t.Errorf("error %v in %s", err, svg)
	}
}
