// Package study is what the reruns of all papers share: running cases on every core or in a lab,
// and collecting claims, figures and tables.
package study

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/manetbed/manetbed/internal/figure"
)

// Paper is the experiments of one paper.
type Paper struct {
	Name, Authors, Title string
	// Assumptions are our choices where the paper is silent or wrong, a sentence each.
	Assumptions []string
	// Run reruns every experiment, without privileges.
	Run func(context.Context, *Study) error
	// Real runs chosen points in namespaces and on the virtual clock, and calls Beside.
	Real func(context.Context, *Study) error
}

// Study is one rerun of a paper. Only Each's jobs run at the same time, and they do not add to it.
type Study struct {
	// Quick asks for fewer, smaller and shorter runs. The claims and their rules stay the same.
	Quick bool
	// Dir is where labs leave their results.
	Dir string
	// Progress, if set, is told of each finished job.
	Progress func(step string, done, total int)

	Claims      []Claim
	Figures     []Figure
	Tables      []Table
	Comparisons []Comparison
	Invalid     []error // why labs were invalid

	// Comparisons are taken to come from the labs that ran just before them.
	compared, doubted bool
}

// Figure is written as Name.svg.
type Figure struct {
	Name string
	figure.Plot
}

// Table holds the numbers behind claims and figures, and is written as Name.csv.
type Table struct {
	Name   string
	Header []string
	Rows   [][]any // texts and numbers; NaN is an empty cell
}

// Comparison is one measure of one point on both clocks.
type Comparison struct {
	Point, Measure string
	Virtual, Real  float64
	Valid          bool // its labs were
}

// Claim adds a claim.
func (s *Study) Claim(c Claim) { s.Claims = append(s.Claims, c) }

// Figure adds a figure.
func (s *Study) Figure(name string, p figure.Plot) { s.Figures = append(s.Figures, Figure{name, p}) }

// Table adds a table.
func (s *Study) Table(name string, header []string, rows [][]any) {
	s.Tables = append(s.Tables, Table{name, header, rows})
}

// Beside sets a measure from a lab beside the same from the virtual clock.
func (s *Study) Beside(point, measure string, virtual, inLab float64) {
	s.Comparisons = append(s.Comparisons, Comparison{point, measure, virtual, inLab, !s.doubted})
	s.compared = true
}

// Size chooses between the paper's scale and the quick one.
func Size[T any](s *Study, full, quick T) T {
	if s.Quick {
		return quick
	}
	return full
}

// Number reads one of a summary's totals. What had nothing to measure is NaN.
func Number[T int64 | float64](total *T) float64 {
	if total == nil {
		return math.NaN()
	}
	return float64(*total)
}

// Each runs a job for every point and each seed from 1, on all cores, and returns the results by
// point and then by seed. The first fault ends the study.
func Each[P, R any](ctx context.Context, s *Study, step string, points []P, seeds int,
	job func(ctx context.Context, point P, seed int64) (R, error),
) ([][]R, error) {
	group, jobs := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	results := make([][]R, len(points))
	for i := range results {
		results[i] = make([]R, seeds)
	}
	var counting sync.Mutex
	done := 0
	for seed := range seeds { // outermost, so that the time left can be told from the first jobs
		for i, point := range points {
			group.Go(func() (err error) {
				if jobs.Err() != nil {
					return jobs.Err()
				}
				if results[i][seed], err = job(jobs, point, int64(seed+1)); err != nil {
					return fmt.Errorf("%s, at %v with seed %d: %w", step, point, seed+1, err)
				}
				counting.Lock()
				defer counting.Unlock()
				if done++; s.Progress != nil {
					s.Progress(step, done, seeds*len(points))
				}
				return nil
			})
		}
	}
	return results, group.Wait()
}

// Samples takes one measure from each seed's result.
func Samples[R any](results []R, measure func(R) float64) []float64 {
	samples := make([]float64, len(results))
	for i, result := range results {
		samples[i] = measure(result)
	}
	return samples
}
