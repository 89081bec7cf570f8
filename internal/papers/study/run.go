package study

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/labrun"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/protocols"
	"github.com/manetbed/manetbed/internal/sim"
	"github.com/manetbed/manetbed/topologies"
)

// LabsDir holds the results folders of a study's labs.
const LabsDir = "labs"

// Resolve validates a scenario with a seed and overrides as --set takes them.
func Resolve(scenario *topologies.Scenario, seed int64, set ...string) (*loader.Resolved, error) {
	return loader.Resolve(scenario, ".", loader.Options{Seed: &seed, Set: set, Protocols: protocols.Options()})
}

// Virtual runs a scenario in memory. watch may ask for its frames and events.
func Virtual(ctx context.Context, scenario *loader.Resolved, watch sim.Config) (*analysis.Summary, error) {
	if err := sim.Check(scenario.Plan()); err != nil {
		return nil, err
	}
	watch.Agents = protocols.Agents()
	summary, _ := sim.Run(ctx, scenario.Plan(), watch)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return summary, nil
}

// Lab runs a scenario in namespaces, with its results in a folder of that name. An invalid run is noted
// in the study, and marks the comparisons that follow.
func (s *Study) Lab(ctx context.Context, name string, scenario *loader.Resolved) (*labrun.Result, error) {
	options := labrun.Options{Out: filepath.Join(s.Dir, LabsDir, name), Backend: "auto"}
	if s.Progress != nil {
		options.Progress = func(p labrun.Progress) {
			s.Progress("lab "+name, int(p.At.Seconds()), int(scenario.Plan().Duration.Seconds()))
		}
	}
	result, err := labrun.Run(ctx, scenario, options)
	switch {
	case err != nil:
		return nil, err
	case result.Summary.Interrupted:
		return nil, fmt.Errorf("the lab in %s was interrupted", result.Dir)
	case len(result.Summary.Failures) > 0:
		return nil, fmt.Errorf("the lab in %s failed: %s", result.Dir, result.Summary.Failures[0].Message)
	}
	s.compared, s.doubted = false, !result.Summary.Valid || s.doubted && !s.compared
	for _, fault := range result.Summary.Invalid {
		s.Invalid = append(s.Invalid, fmt.Errorf("the lab in %s is invalid: %s; %s", result.Dir, fault.Reason, fault.Remedy))
	}
	return result, nil
}
