package hunt

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"sync"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/labrun"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/protocols"
	"github.com/manetbed/manetbed/internal/sim"
	"github.com/manetbed/manetbed/topologies"
)

// labAttempts is how often a lab is run while it is invalid.
const labAttempts = 3

// first returns the lowest of n numbers that passes a test, or -1. It tests several at a time, and
// its answer does not depend on how many.
func first(ctx context.Context, n, width int, passes func(ctx context.Context, i int) bool) int {
	var (
		lock    sync.Mutex
		workers sync.WaitGroup
		next    int
		found   = n
		running = map[int]context.CancelFunc{}
	)
	for range min(width, n) {
		workers.Go(func() {
			lock.Lock()
			defer lock.Unlock()
			for next < found && ctx.Err() == nil {
				i := next
				own, cancel := context.WithCancel(ctx)
				next, running[i] = i+1, cancel
				lock.Unlock()
				passed := passes(own, i)
				lock.Lock()
				if passed {
					found = min(found, i)
				}
				for j, cancel := range running {
					if j == i || j > found {
						cancel()
						delete(running, j)
					}
				}
			}
		})
	}
	workers.Wait()
	if found == n {
		return -1
	}
	return found
}

// width is how many runs go at once. Labs mostly wait, but too many make each other late.
func (h *hunter) width(nodes int) int {
	const nodesPerCore, mostLabs = 12, 4
	cores := runtime.GOMAXPROCS(0)
	if !h.Real {
		return cores
	}
	return max(min(nodesPerCore*cores/nodes, mostLabs)-int(h.invalid.Load()/2), 1)
}

func (h *hunter) resolve(s *topologies.Scenario) (*loader.Resolved, error) {
	return loader.Resolve(s, h.Dir, loader.Options{Protocols: protocols.Options()})
}

// run returns nil if the run proves nothing, since it was cut short or stayed invalid.
func (h *hunter) run(ctx context.Context, scenario *loader.Resolved) *analysis.Summary {
	if !h.Real {
		if summary, _ := sim.Run(ctx, scenario.Plan(), sim.Config{Agents: protocols.Agents()}); ctx.Err() == nil {
			return summary
		}
		return nil
	}
	dir, err := os.MkdirTemp(h.Dir, ".lab-")
	if err != nil {
		h.abort(HostError{err})
		return nil
	}
	defer os.RemoveAll(dir)
	summary, err := h.lab(ctx, scenario, dir)
	if err != nil {
		h.abort(HostError{err})
	}
	if summary == nil || !summary.Valid {
		return nil
	}
	return summary
}

// lab returns no summary if it is cut short.
func (h *hunter) lab(ctx context.Context, scenario *loader.Resolved, dir string) (summary *analysis.Summary, err error) {
	for range labAttempts {
		result, err := labrun.Run(ctx, scenario, labrun.Options{Out: dir, Backend: h.Backend})
		select {
		case <-ctx.Done():
			return nil, nil
		default:
		}
		if err != nil {
			return nil, err
		}
		if summary = result.Summary; summary.Interrupted {
			return nil, fmt.Errorf("the lab in %s was stopped from outside", dir)
		} else if summary.Valid {
			break
		}
		h.invalid.Add(1)
		h.lastFault.Store(&summary.Invalid[0])
	}
	return summary, nil
}

// examine runs a specimen with a seed. It returns nil if that is no valid scenario or no valid run.
func (h *hunter) examine(ctx context.Context, s *specimen, seed int64) *trial {
	s = new(*s)
	s.seed = seed
	resolved, err := h.resolveProbed(s)
	if err != nil {
		return nil
	}
	if summary := h.run(ctx, resolved); summary != nil {
		return &trial{s, resolved.Plan(), summary}
	}
	return nil
}

func (h *hunter) resolveProbed(s *specimen) (*loader.Resolved, error) {
	scenario := s.scenario()
	scenario.Expect = append(scenario.Expect, probes(s.expect)...)
	return h.resolve(scenario)
}
