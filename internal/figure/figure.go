// Package figure draws the means of a study, with their intervals, as SVG.
package figure

import (
	"bytes"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/manetbed/manetbed/internal/stats"
)

// Plot is one quantity against one setting.
type Plot struct {
	Title, XLabel, YLabel string
	// Categories names the values 0, 1, ... of a setting that is no number. Their points are not joined.
	Categories []string
	Series     []Series
}

// Series is the points of one line.
type Series struct {
	Name   string
	Points []Point
}

// Point is left out where its mean is NaN.
type Point struct {
	X float64
	Y stats.Estimate
}

// Okabe and Ito's colours, which colour-blind readers can tell apart. Each series has its own shape too.
var (
	colours = []color.RGBA{
		{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
		{230, 159, 0, 255}, {86, 180, 233, 255}, {60, 60, 60, 255},
	}
	shapes = []draw.GlyphDrawer{
		draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{},
	}
)

const (
	width, height = 380, 250 // of the plot without its legend, in points
	margin        = 8
)

// SVG draws the plot. The same plot gives the same bytes.
func (p Plot) SVG() ([]byte, error) {
	canvas := plot.New()
	canvas.Title.Text, canvas.X.Label.Text, canvas.Y.Label.Text = p.Title, p.XLabel, p.YLabel
	legend := plot.NewLegend()
	legend.Top, legend.Left, legend.Padding = true, true, 3
	sans := func(size vg.Length) font.Font { return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size} }
	canvas.Title.TextStyle.Font, canvas.Title.Padding = sans(11), margin
	legend.TextStyle.Font = sans(9)
	for _, axis := range []*plot.Axis{&canvas.X, &canvas.Y} {
		axis.Label.TextStyle.Font, axis.Label.Padding, axis.Tick.Label.Font = sans(10), 4, sans(9)
		axis.Tick.Marker = plot.TickerFunc(roundTicks)
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = nil, color.Gray{Y: 225}
	canvas.Add(grid)

	var legendWidth vg.Length
	for i, series := range p.Series {
		thumbnails, err := p.add(canvas, i)
		if err != nil {
			return nil, err
		}
		if series.Name != "" && thumbnails != nil {
			legend.Add(series.Name, thumbnails...)
			legendWidth = max(legendWidth, legend.TextStyle.Width(series.Name)+legend.ThumbnailWidth+3*margin)
		}
	}
	if p.Categories != nil {
		p.nameCategories(&canvas.X)
	}

	wide := max(width, canvas.Title.TextStyle.Width(p.Title)+2*margin)
	high := max(height, vg.Length(len(p.Series))*14+6*margin)
	page := vgsvg.New(wide+legendWidth, high)
	whole := draw.New(page)
	whole.SetColor(color.White)
	whole.Fill(whole.Path())
	canvas.Draw(draw.Crop(whole, margin, -legendWidth-margin, margin, -margin))
	legend.Draw(draw.Crop(whole, wide+margin, 0, 0, -4*margin))
	var svg bytes.Buffer
	_, err := page.WriteTo(&svg)
	return svg.Bytes(), err
}

func (p Plot) nameCategories(axis *plot.Axis) {
	var ticks plot.ConstantTicks
	var widest vg.Length
	for i, name := range p.Categories {
		ticks = append(ticks, plot.Tick{Value: float64(i), Label: name})
		widest = max(widest, axis.Tick.Label.Width(name))
	}
	axis.Tick.Marker, axis.Min, axis.Max = ticks, -0.5, float64(len(ticks))-0.5
	if (widest+4)*vg.Length(len(ticks)) > width-60 {
		axis.Tick.Label.Rotation, axis.Tick.Label.XAlign, axis.Tick.Label.YAlign = math.Pi/5, draw.XRight, draw.YCenter
	}
}

// add draws one series, and returns its sample for the legend.
func (p Plot) add(canvas *plot.Plot, index int) ([]plot.Thumbnailer, error) {
	var means plotter.XYs
	var bars struct {
		plotter.XYs
		plotter.YErrors
	}
	for _, point := range p.Series[index].Points {
		if math.IsNaN(point.Y.Mean) {
			continue
		}
		mean := plotter.XY{X: point.X, Y: point.Y.Mean}
		if p.Categories != nil { // side by side, so that the bars do not hide each other
			mean.X += 0.5 * (float64(index) - float64(len(p.Series)-1)/2) / float64(len(p.Series))
		}
		means = append(means, mean)
		if point.Y.High > point.Y.Low {
			bars.XYs = append(bars.XYs, mean)
			bars.YErrors = append(bars.YErrors, struct{ Low, High float64 }{mean.Y - point.Y.Low, point.Y.High - mean.Y})
		}
	}
	if len(means) == 0 {
		return nil, nil
	}
	line, marks, err := plotter.NewLinePoints(means)
	if err != nil {
		return nil, err
	}
	colour := colours[index%len(colours)]
	line.Color, line.Width = colour, 1.2
	marks.Color, marks.Shape, marks.Radius = colour, shapes[index%len(shapes)], 2.5
	if len(bars.XYs) > 0 {
		intervals, err := plotter.NewYErrorBars(bars)
		if err != nil {
			return nil, err
		}
		intervals.Color, intervals.Width = colour, 0.7
		canvas.Add(intervals)
	}
	const mostMarks = 40
	switch {
	case p.Categories != nil:
		canvas.Add(marks)
		return []plot.Thumbnailer{marks}, nil
	case len(means) > mostMarks:
		canvas.Add(line)
		return []plot.Thumbnailer{line}, nil
	}
	canvas.Add(line, marks)
	return []plot.Thumbnailer{line, marks}, nil
}
