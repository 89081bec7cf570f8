package sweep

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/manetbed/manetbed/internal/evidence"
)

// maxNamespaces bounds all labs together, as they share the host's neighbour tables and queues.
const maxNamespaces = 250

// Options says how to do a sweep's runs. None of it changes a result.
type Options struct {
	Shard   Shard
	Jobs    int
	Keep    bool // a results folder for each run
	Reports bool // that folder, with a report in it
	Retry   bool // the runs that crashed or were invalid
	// Progress counts the runs that this call has to do.
	Progress func(done, total int)
	// Note tells of a resumed sweep, and Warn of a run that went wrong.
	Note, Warn func(string)
}

// Run does the runs that the folder lacks, until ctx is done.
func (s *Sweep) Run(ctx context.Context, f *Folder, o Options) error {
	unlock, err := f.lock(o.Shard)
	if err != nil {
		return err
	}
	defer unlock()
	records, err := f.Records(o.Shard)
	if err != nil {
		return err
	}
	var todo []int
	unkept, unreported := 0, 0
	for _, record := range records {
		switch {
		case record.Status == Missing || o.Retry && !record.Status.Counts():
			todo = append(todo, record.Run)
		case o.Reports && record.Totals != nil && !exists(filepath.Join(f.RunDir(record.Run), evidence.ReportFile)):
			unreported++
		case o.Keep && !exists(f.RunDir(record.Run)):
			unkept++
		}
	}
	if done := len(records) - len(todo); done > 0 {
		o.Note(fmt.Sprintf("resuming: %d of %d runs are already in %s", done, len(records), f.Dir))
	}
	if unkept > 0 {
		o.Warn(fmt.Sprintf("%d runs were finished without --keep, and have no folder; choose a new --out to keep them all", unkept))
	}
	if unreported > 0 {
		o.Warn(fmt.Sprintf("%d runs were finished without --reports, and have none; choose a new --out to have them all", unreported))
	}
	workers := &pool{idle: make(chan *worker, min(o.Jobs, len(todo))), virtual: s.Clock == "virtual"}
	defer workers.close()
	return s.schedule(ctx, todo, o, func(ctx context.Context, run int) (Record, error) {
		return s.attempt(ctx, workers, f, run, o)
	}, f.add)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// attempt does one run. A lab that went wrong keeps its folder, since it cannot be repeated exactly.
func (s *Sweep) attempt(ctx context.Context, workers *pool, f *Folder, run int, o Options) (Record, error) {
	point, keep := s.pointOf(run), o.Keep || o.Reports
	t := task{Recipe: s.recipes[point], Digests: s.Points[point].Digests, FirstSeed: s.Seeds[0], Seed: s.seedOf(run), Backend: s.Backend, Report: o.Reports}
	if keep || s.Clock == "real" {
		t.Out = f.RunDir(run)
		if err := os.RemoveAll(t.Out); err != nil { // what an interrupted attempt left
			return Record{}, err
		}
	}
	record, err := workers.do(ctx, t)
	record.Run, record.Seed = run, t.Seed
	if err == nil && t.Out != "" && !keep && record.Status.Counts() {
		_ = os.RemoveAll(t.Out) // a folder left over is no reason to lose the run
	}
	return record, err
}

// schedule keeps up to o.Jobs runs going. A lab that goes wrong beside others may have them to blame:
// it runs again, and from then on half as many run at once.
func (s *Sweep) schedule(ctx context.Context, todo []int, o Options,
	attempt func(context.Context, int) (Record, error), keep func(Record) error,
) (fault error) {
	type ending struct {
		run    int
		record Record
		err    error
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	endings := make(chan ending)
	crowds := map[int]int{} // for each run under way, the most that have run at once with it
	limit, namespaces, done, total := o.Jobs, 0, 0, len(todo)
	for {
		for len(todo) > 0 && ctx.Err() == nil && len(crowds) < limit &&
			(len(crowds) == 0 || namespaces+s.namespaces(todo[0]) <= maxNamespaces) {
			run := todo[0]
			todo, crowds[run], namespaces = todo[1:], 0, namespaces+s.namespaces(run)
			for other, most := range crowds {
				crowds[other] = max(most, len(crowds))
			}
			go func() {
				record, err := attempt(ctx, run)
				endings <- ending{run, record, err}
			}()
		}
		if len(crowds) == 0 {
			return fault
		}
		o.Progress(done, total)
		e := <-endings
		crowd := crowds[e.run]
		delete(crowds, e.run)
		namespaces -= s.namespaces(e.run)
		refused := errors.As(e.err, new(Refusal))
		switch {
		case e.err != nil && ctx.Err() != nil: // cut short, and left for the next time
			continue
		case s.Clock == "real" && crowd > 1 && !refused && (e.err != nil || e.record.Status == Invalid || e.record.Totals == nil):
			limit, todo = min(limit, crowd/2), slices.Insert(todo, 0, e.run)
			if e.err != nil {
				e.record.Reason = e.err.Error()
			}
			o.Warn(fmt.Sprintf("%s went wrong beside other labs, and runs again with %d at a time: %s", s.Describe(e.run), limit, e.record.Reason))
			continue
		case e.err == nil:
			e.err = keep(e.record)
		}
		if e.err != nil {
			fault = fmt.Errorf("%s: %w", s.Describe(e.run), e.err)
			cancel()
		} else if done++; !e.record.Status.Counts() {
			o.Warn(fmt.Sprintf("%s: %s: %s", s.Describe(e.run), e.record.Status, e.record.Reason))
		}
	}
}

// namespaces is what a run takes: one for each node, and the hub.
func (m *Manifest) namespaces(run int) int {
	if m.Clock == "virtual" {
		return 0
	}
	return m.Points[m.pointOf(run)].Nodes + 1
}

// Describe names a run in a message.
func (m *Manifest) Describe(run int) string {
	return fmt.Sprintf("run %d (%s, seed %d)", run, m.Label(m.pointOf(run)), m.seedOf(run))
}
