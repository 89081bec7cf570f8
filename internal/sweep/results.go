package sweep

import (
	"fmt"
	"math"
	"slices"

	"github.com/manetbed/manetbed/internal/stats"
	"github.com/manetbed/manetbed/internal/totals"
)

// mostPaired is the longest axis of which every two values are compared. A longer one is compared with its first.
const mostPaired = 20

// Results is all that a sweep has found, and the content of results.json.
type Results struct {
	Manifest
	Runs        []Run        `json:"runs"`
	Means       []Mean       `json:"means"` // one for each point
	Differences []Difference `json:"differences"`
}

// Run is a record with its place in the grid.
type Run struct {
	Record
	Point  int               `json:"point"`
	Values map[string]string `json:"values"`
}

// Mean sums up the runs of one point that count.
type Mean struct {
	Point  int                 `json:"point"`
	Values map[string]string   `json:"values"`
	Runs   int                 `json:"runs"`
	Totals map[string]Estimate `json:"totals"`
}

// Difference is a point minus the one that has Baseline on Axis, over the seeds that count in both.
type Difference struct {
	Mean
	Axis     string `json:"axis"`
	Baseline string `json:"baseline"`
}

// Estimate is a mean with its 95% interval. What the samples cannot tell is NaN, and null in JSON.
type Estimate stats.Estimate

// MarshalJSON writes n, mean, low and high.
func (e Estimate) MarshalJSON() ([]byte, error) {
	known := func(value float64) *float64 {
		if math.IsNaN(value) {
			return nil
		}
		return &value
	}
	return marshal(struct {
		N    int      `json:"n"`
		Mean *float64 `json:"mean"`
		Low  *float64 `json:"low"`
		High *float64 `json:"high"`
	}{e.N, known(e.Mean), known(e.Low), known(e.High)})
}

// Results sums up the runs that the folder has so far.
func (f *Folder) Results() (*Results, error) {
	records, err := f.Records(Shard{})
	if err != nil {
		return nil, err
	}
	return summarize(f.Manifest, records), nil
}

func summarize(m Manifest, records []Record) *Results {
	r := &Results{Manifest: m, Differences: []Difference{}}
	for point := range m.Points {
		mean := r.estimate(point, func(key int) []float64 { return r.samples(records, point, key) })
		r.Means = append(r.Means, mean)
		for _, record := range records[point*len(m.Seeds):][:len(m.Seeds)] {
			r.Runs = append(r.Runs, Run{record, point, mean.Values})
		}
	}
	for a, axis := range m.Axes {
		for first, baseline := range axis.Values {
			if first > 0 && len(axis.Values) > mostPaired {
				break
			}
			for point := range m.Points {
				if steps := m.coordinates(point)[a] - first; steps > 0 {
					paired := r.estimate(point, func(key int) []float64 {
						return stats.Differences(r.samples(records, point, key), r.samples(records, point-steps*m.stride(a), key))
					})
					r.Differences = append(r.Differences, Difference{paired, axis.Name, baseline})
				}
			}
		}
	}
	return r
}

// samples has one value for each seed, and NaN for a run that does not count.
func (m *Manifest) samples(records []Record, point, key int) []float64 {
	samples := slices.Repeat([]float64{math.NaN()}, len(m.Seeds))
	for i := range samples {
		if record := records[point*len(m.Seeds)+i]; record.Status.Counts() {
			samples[i] = totals.Value(record.Totals, key)
		}
	}
	return samples
}

func (m *Manifest) estimate(point int, samples func(key int) []float64) Mean {
	mean := Mean{Point: point, Values: map[string]string{}, Totals: map[string]Estimate{}}
	for axis, value := range m.ValuesAt(point) {
		mean.Values[m.Axes[axis].Name] = value
	}
	for key, name := range totals.Keys {
		mean.Totals[name] = Estimate(stats.Mean(samples(key)))
		mean.Runs = max(mean.Runs, mean.Totals[name].N) // every run has a count of packets sent
	}
	return mean
}

// measured says whether any run that counts has a total.
func (r *Results) measured(key string) bool {
	return slices.ContainsFunc(r.Means, func(mean Mean) bool { return mean.Totals[key].N > 0 })
}

// Lacking names each point that has missing runs, with their seeds.
func (r *Results) Lacking() (points []string) {
	for runs := range slices.Chunk(r.Runs, len(r.Seeds)) {
		var seeds []int64
		for _, run := range runs {
			if run.Status == Missing {
				seeds = append(seeds, run.Seed)
			}
		}
		if seeds != nil {
			points = append(points, fmt.Sprintf("%s: seeds %s", r.Label(runs[0].Point), Spans(seeds)))
		}
	}
	return points
}

// ExitCode is the worst that any run would have had by itself. A run without results has 3.
func (r *Results) ExitCode() (code int) {
	for _, run := range r.Runs {
		if run.Status == Invalid || run.Totals == nil {
			return 3
		} else if run.Status != Passed {
			code = 1
		}
	}
	return code
}
