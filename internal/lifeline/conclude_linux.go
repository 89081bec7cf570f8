package lifeline

import (
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/report"
	"github.com/manetbed/manetbed/internal/results"
)

// Conclude analyses the folder that a supervisor left, and writes the results. ending is when
// tear-down began, if known. A summary comes even with a failure to write it.
func Conclude(dir string, ending time.Time, withReport bool) (*analysis.Summary, error) {
	_ = results.RemovePartlyWritten(dir) // of a supervisor that was killed; the results matter more
	if run, err := evidence.ReadRun(dir); err == nil && !ending.IsZero() {
		run.Timing.TeardownSeconds = time.Since(ending).Seconds()
		_ = evidence.WriteRun(dir, run) // on a full disk the results matter more than this figure
	}
	summary, recorder, err := results.Analyze(dir, withReport)
	if err != nil {
		return nil, err
	}
	return summary, Explain(report.Write(dir, summary, recorder))
}
