// Package hunt searches seeds for a run that fails, and shrinks it to a small scenario that fails in
// the same way. docs/hunt.md says how.
package hunt

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/protocols"
)

// Options says what to hunt in, and how.
type Options struct {
	Scenario  *loader.Resolved
	Origin    string // the scenario and its overrides, as the user gave them
	FirstSeed int64
	Seeds     int
	Real      bool // run in namespaces
	Backend   string
	Budget    time.Duration // for searching and shrinking; 0 is no limit
	Replay    bool
	Dir       string
	// Both may be nil, and are never called at once.
	Searched func(seeds int)
	Progress func(line string)
}

// HostError means that this host cannot run a lab, or write the results.
type HostError struct{ error }

func (e HostError) Unwrap() error { return e.error }

var errBudget = errors.New("the budget is spent")

type hunter struct {
	Options
	result *Result
	abort  context.CancelCauseFunc

	symptom *symptom // that of the first failure
	best    *finding
	steady  standard
	tried   map[fingerprint]bool
	said    time.Time // when progress was last told

	invalid   atomic.Int64
	lastFault atomic.Pointer[analysis.Fault]
}

// Run hunts until it is done, the budget is spent or ctx ends. The best case so far is always on
// disk. If the hunt breaks down under way, the result so far comes with the error.
func Run(ctx context.Context, o Options) (*Result, error) {
	h := &hunter{Options: o, tried: map[fingerprint]bool{}, result: &Result{Format: 1, Scenario: o.Scenario.Plan().Name, Clock: "virtual"}}
	if o.Real {
		h.result.Clock = "real"
	}
	release, err := h.claimFolder()
	if err != nil {
		return nil, err
	}
	defer release()
	work, abort := context.WithCancelCause(ctx)
	defer abort(nil)
	if h.abort = abort; o.Budget > 0 {
		defer time.AfterFunc(o.Budget, func() { abort(errBudget) }).Stop()
	}
	if h.search(work) && h.result.Note == "" {
		h.shrink(work)
		if h.steady.runs > 0 { // the last edit may have stopped at fewer seeds
			if all := h.judge(work, h.best.specimen, standard{1, h.steady.runs}, true); all != nil {
				h.take(all)
			}
		}
	}
	switch err = context.Cause(work); {
	case ctx.Err() != nil:
		h.result.Stopped, err = "interrupted", nil
	case errors.Is(err, errBudget):
		h.result.Stopped, err = "budget", nil
	case err != nil:
		h.result.Stopped = "error"
	}
	if err == nil && ctx.Err() == nil && h.best != nil && o.Replay {
		err = h.replay(ctx)
	}
	if h.result.InvalidRuns = int(h.invalid.Load()); err == nil && ctx.Err() == nil && h.best == nil {
		err = h.inconclusive()
	}
	return h.result, errors.Join(err, h.saveResult())
}

// inconclusive says why finding no failure means nothing, if so.
func (h *hunter) inconclusive() error {
	switch r := h.result; {
	case len(r.InvalidSeeds) > 0:
		fault := h.lastFault.Load()
		return HostError{fmt.Errorf("%d seed(s) gave only invalid runs, which prove nothing: %s; %s", len(r.InvalidSeeds), fault.Reason, fault.Remedy)}
	case r.SeedsPassed == 0:
		return HostError{errors.New("no run ended within the budget; raise --budget")}
	}
	return nil
}

func (h *hunter) say(format string, args ...any) {
	if h.Progress != nil {
		h.Progress(fmt.Sprintf(format, args...))
	}
}

// search reports whether it found a failure that comes again. One that does not is kept in case no
// better turns up.
func (h *hunter) search(ctx context.Context) bool {
	for done := 0; done < h.Seeds; {
		index, failed := h.firstFailure(ctx, done)
		if index < 0 {
			return false
		}
		done = index + 1
		if confirmed, err := h.confirm(ctx, failed); err != nil {
			h.abort(err)
			return false
		} else if confirmed {
			return true
		}
	}
	return false
}

// A sighting is a run of the scenario itself.
type sighting struct {
	scenario *loader.Resolved
	summary  *analysis.Summary
	err      error
}

func (h *hunter) firstFailure(ctx context.Context, from int) (int, sighting) {
	var lock sync.Mutex
	failed, passed := map[int]sighting{}, map[int]bool{}
	base, p := h.Scenario.Scenario(), h.Scenario.Plan()
	found := first(ctx, h.Seeds-from, h.width(len(p.Nodes)), func(ctx context.Context, i int) bool {
		var s sighting
		seed := h.FirstSeed + int64(from+i)
		if s.scenario, s.err = loader.Resolve(&base, p.Dir, loader.Options{Seed: &seed, Protocols: protocols.Options()}); s.err != nil {
			s.err = fmt.Errorf("with seed %d: %w", seed, s.err)
		} else if s.summary = h.run(ctx, s.scenario); ctx.Err() != nil {
			return false
		}
		lock.Lock()
		defer lock.Unlock()
		if s.err != nil || s.summary != nil && !s.summary.Passed {
			failed[i] = s
			return true
		}
		if passed[i] = s.summary != nil; h.Searched != nil {
			h.Searched(from + len(passed))
		}
		return false
	})
	for i, valid := range passed {
		switch {
		case found >= 0 && i > found:
		case valid:
			h.result.SeedsPassed++
		default:
			h.result.InvalidSeeds = append(h.result.InvalidSeeds, h.FirstSeed+int64(from+i))
		}
	}
	if slices.Sort(h.result.InvalidSeeds); found < 0 {
		return -1, sighting{}
	}
	return from + found, failed[found]
}

// confirm makes a failed run the best case, and reports whether it fails again once written out.
func (h *hunter) confirm(ctx context.Context, failed sighting) (bool, error) {
	if failed.err != nil {
		return false, failed.err
	}
	p, s := failed.scenario.Plan(), specimenOf(failed.scenario)
	seen := *failed.summary
	if i := slices.IndexFunc(seen.Expectations, func(e analysis.Expectation) bool { return !e.Passed }); i >= 0 {
		s.expect, seen.Expectations = &expectation{Expectation: p.Expect[i]}, seen.Expectations[i:i+1]
		if pair := s.expect.Pair; pair != nil {
			s.expect.flow = ends{p.Nodes[pair.From].Name, p.Nodes[pair.To].Name}
		}
	}
	if !h.Real { // the virtual clock counts loops without a capture, but a replay does not
		s.shared.Capture, s.shared.Radiotap = "", false
	}
	if err := h.copyTemplates(s, p.Dir); err != nil {
		return false, err
	}
	s, err := h.withoutDefaults(s.with(pin(p)))
	if err != nil {
		return false, fmt.Errorf("seed %d fails, but cannot be written out: %w", p.Seed, err)
	}
	forms := []*specimen{s.with(startIn(p.Dir, false))}
	if h.Real { // a command may need its folder without naming a file in it
		forms = append(forms, s.with(startIn(p.Dir, true)))
	}
	t := &trial{forms[len(forms)-1], p, &seen}
	once := &finding{t, t.diagnose(), standard{1, 1}}
	h.symptom, h.result.Found, h.result.Note = once.symptom, once.describe(), "the failure was seen once, and has not come again"
	h.say("seed %d fails: %s", p.Seed, h.result.Found.Failure())
	h.result.Minimal = nil // that of an earlier seed, which did not fail again
	h.take(once)
	for _, form := range forms {
		t := h.examine(ctx, form, form.seed)
		if t == nil {
			continue
		}
		again := t.diagnose()
		if again == nil || again.broken && !once.broken || s.expect == nil && again.cause != once.cause {
			continue
		}
		confirmed := &finding{t, again, standard{1, 1}}
		// Only this run had the probes, without which lost packets have no sure cause.
		if h.symptom, h.result.Found.Cause, h.result.Note = again, again.cause, ""; again.isTrivial(s.expect) {
			h.result.Note = "it is not shrunk: there was too little to measure, so every smaller case would fail too"
		}
		h.take(confirmed)
		return true, nil
	}
	return false, nil
}

func (h *hunter) take(f *finding) {
	before := h.result.Minimal
	h.best, h.result.Minimal = f, f.describe()
	if now := h.result.Minimal.Size(); before != nil && now != before.Size() && (h.Real || time.Since(h.said) > time.Second) {
		h.said = time.Now()
		h.say("now %s", now)
	}
	if err := h.saveCase(); err != nil {
		h.abort(HostError{err})
	}
}

// replay runs the file as it was written.
func (h *hunter) replay(ctx context.Context) error {
	h.say("replaying it in namespaces")
	scenario, err := loader.Load(h.result.File, loader.Options{Protocols: protocols.Options()})
	if err != nil {
		return err
	}
	dir := h.path(replayDir)
	summary, err := h.lab(ctx, scenario, dir)
	switch {
	case err != nil:
		return HostError{fmt.Errorf("replaying %s: %w", h.result.File, err)}
	case summary == nil:
		h.result.Stopped = "interrupted"
		return nil
	}
	h.result.Replay = replayOf(h.best.specimen, scenario.Plan(), summary, dir)
	if !summary.Valid {
		return HostError{fmt.Errorf("the replay is invalid, and proves nothing: %s; %s", summary.Invalid[0].Reason, summary.Invalid[0].Remedy)}
	}
	return nil
}

func replayOf(s *specimen, p *plan.Plan, summary *analysis.Summary, dir string) *Replay {
	r := &Replay{Dir: dir, Valid: summary.Valid}
	if shown := (&trial{s, p, summary}).diagnose(); shown != nil && r.Valid {
		r.Fails, r.Detail = shown.measured != nil || s.expect == nil || s.expect.Key == "convergence", shown.detail
	}
	if s.expect != nil {
		r.Measured = summary.Expectations[0].Measured
	}
	return r
}
