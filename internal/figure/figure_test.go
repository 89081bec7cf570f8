package figure

import (
	"bytes"
	"encoding/xml"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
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

func TestEveryTickIsLabelledWithItsOwnValue(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		low := random.NormFloat64() * math.Pow10(random.IntN(8)-3)
		high := low + (0.1+random.Float64())*math.Pow10(random.IntN(8)-3)
		ticks := roundTicks(low, high)
		for _, tick := range ticks {
			if read, err := strconv.ParseFloat(tick.Label, 64); err != nil || math.Abs(read-tick.Value) > 1e-6*(high-low) {
				t.Fatalf("from %v to %v, the tick at %v reads %q", low, high, tick.Value, tick.Label)
			}
		}
		if len(ticks) < 2 || len(ticks) > 8 {
			t.Fatalf("from %v to %v there are %d ticks", low, high, len(ticks))
		}
	}
}
