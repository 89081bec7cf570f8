package results

import (
	"path/filepath"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/protocols"
	"github.com/manetbed/manetbed/topologies"
)

// LoadPlan reads the scenario that a folder was run with. Its warnings were given before the run.
func LoadPlan(dir string) (*plan.Plan, error) {
	scenario, err := topologies.Load(filepath.Join(dir, evidence.ScenarioFile), topologies.Options{Protocols: protocols.Options()})
	if err != nil {
		return nil, err
	}
	return scenario.Plan(), nil
}

// Analyze computes a folder's results from its evidence alone.
func Analyze(dir string) (*analysis.Summary, error) {
	if _, err := evidence.ReadRun(dir); err != nil {
		return nil, err
	}
	p, err := LoadPlan(dir)
	if err != nil {
		return nil, err
	}
	return analysis.Folder(dir, p, protocols.Decoders())
}
