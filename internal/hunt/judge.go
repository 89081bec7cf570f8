package hunt

import (
	"context"
	"crypto/sha256"
	"sync"

	"github.com/manetbed/manetbed/internal/loader"
)

// A standard says when a smaller case is taken: if it fails in so many of so many runs. On the
// virtual clock the runs differ in their seeds, which stand for all the chance of a lab.
type standard struct{ fails, runs int }

// A finding is a case that fails, by its clearest run.
type finding struct {
	*trial
	*symptom
	score standard
}

// judge returns nil as soon as a specimen cannot meet a standard. Unless it is thorough, it also
// stops as soon as the standard is met.
func (h *hunter) judge(ctx context.Context, s *specimen, by standard, thorough bool) *finding {
	const negligible = 0.05
	var best *finding
	var score standard
	for score.runs < by.runs && (thorough || score.fails < by.fails) {
		seed := s.seed
		if !h.Real && score.runs > 0 {
			// The others are 1, 2, 3, ... without its own.
			if seed = int64(score.runs); s.seed >= 1 && seed >= s.seed {
				seed++
			}
		}
		t := h.examine(ctx, s, seed)
		if t == nil {
			return nil
		}
		score.runs++
		if shown := t.diagnose(); shown.resembles(h.symptom, s.expect) && shown.byTheWay <= max(h.best.byTheWay, negligible) {
			if score.fails++; best == nil || shown.margin(s.expect) > best.margin(s.expect) {
				best = &finding{trial: t, symptom: shown}
			}
		}
		if score.runs-score.fails > by.runs-by.fails {
			return nil
		}
	}
	best.score = score
	return best
}

type fingerprint [sha256.Size]byte

func (s *specimen) fingerprint() fingerprint {
	scenario := s.scenario()
	scenario.Seed = nil
	text, _ := loader.Text(scenario) // a case that cannot be written is reported when it is saved
	return sha256.Sum256(text)
}

// try takes the first edit of the best case that still fails, and returns its index, or -1.
func (h *hunter) try(ctx context.Context, edits []edit) int {
	var lock sync.Mutex
	prints, found := map[int]fingerprint{}, map[int]*finding{}
	by, base := h.standard(), h.best.specimen
	h.tried[base.fingerprint()] = true
	taken := first(ctx, len(edits), h.width(len(base.nodes)), func(ctx context.Context, i int) bool {
		candidate := base.with(edits[i])
		mark := candidate.fingerprint()
		if h.tried[mark] {
			return false
		}
		result := h.judge(ctx, candidate, by, false)
		lock.Lock()
		defer lock.Unlock()
		prints[i], found[i] = mark, result
		return result != nil
	})
	for i, mark := range prints {
		// What ran beyond the one taken depends on the number of cores, and must leave no trace.
		if (taken < 0 || i <= taken) && ctx.Err() == nil && flip(h.tried, mark, true) {
			h.result.Candidates++
		}
	}
	if taken >= 0 {
		h.take(found[taken])
	}
	return taken
}

func (h *hunter) standard() standard {
	const chances, work = 4, 100_000
	switch {
	case h.Real:
		return standard{3, 3} // of many cases tried, some fail twice by chance
	case h.steady != standard{}:
		return h.steady
	}
	// An edit may hide the failure only by moving a timer, so a cheap case gets other seeds too.
	return standard{1, h.affordable(work, chances)}
}

// affordable is how many runs of the best case fit in some work, which frames and nodes measure
// alike on every machine.
func (h *hunter) affordable(work int64, most int) int {
	cost := max(h.best.summary.Fidelity.Frames*int64(len(h.best.plan.Nodes)), 1)
	return int(min(max(work/cost, 1), int64(most)))
}

// harden makes the case fail with as many seeds as it can, and holds all later edits to that. A lab
// never has quite the timing of a virtual run, so a case that needs its one seed is lost there.
func (h *hunter) harden(ctx context.Context) {
	const seeds, work = 10, 600_000
	by := standard{1, h.affordable(work, seeds)}
	base := h.best.specimen
	best := h.judge(ctx, base, by, true)
	if best == nil {
		return
	}
	for _, aids := range h.aids() {
		if by.fails = best.score.fails + 1; by.fails > by.runs {
			break
		}
		if better := h.judge(ctx, base.with(aids...), by, true); better != nil {
			best = better
		}
	}
	h.take(best)
	h.steady = best.score
	clear(h.tried)
}
