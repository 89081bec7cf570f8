package sim

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
)

const leastFlush = 128 << 10

// RunInFolder runs a plan, and leaves its evidence in a results folder. It ends early if that cannot
// be written.
func RunInFolder(ctx context.Context, p *plan.Plan, dir string, config Config) (*analysis.Summary, error) {
	files, err := evidence.Create(dir, p)
	if err != nil {
		return nil, fmt.Errorf("writing the results: %w", err)
	}
	release := evidence.Reserve(dir)
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	logs := &logs{dir: filepath.Join(dir, evidence.LogsDir), plan: p, pending: make([][]byte, len(p.Nodes))}
	config.Evidence, config.Log = files, logs.add
	underWay := evidence.Run{Clock: "virtual", Backend: "virtual"}
	progress, flushed, flushedSize := config.Progress, time.Now(), int64(0)
	config.Progress = func(at time.Duration, sent, arrived int64) {
		// A fast run may fill a disk within the second, before its quieter files were ever written.
		sizes := files.Sizes()
		if size := sizes.Events + sizes.Traffic + sizes.Capture; time.Since(flushed) > time.Second || size > 2*flushedSize+leastFlush {
			if flushed, flushedSize = time.Now(), size; errors.Join(files.Checkpoint(underWay, at), logs.err) != nil {
				stop()
			}
		}
		if progress != nil {
			progress(at, sent, arrived)
		}
	}
	summary, run := Run(ctx, p, config)
	err = errors.Join(files.Close(), logs.close())
	if release(); err == nil {
		run.Bytes = files.Sizes()
		err = evidence.WriteRun(dir, run)
	}
	if err != nil {
		return nil, fmt.Errorf("writing the results: %w", err)
	}
	return summary, nil
}

// logs keeps no file open, since there may be thousands. A node that says nothing has no log.
type logs struct {
	dir     string
	plan    *plan.Plan
	pending [][]byte
	err     error
}

func (l *logs) add(node int, line []byte) {
	const chunk = 8 << 10
	if l.pending[node] = append(l.pending[node], line...); len(l.pending[node]) >= chunk {
		l.flush(node)
	}
}

func (l *logs) flush(node int) {
	text := l.pending[node]
	if l.pending[node] = text[:0]; len(text) == 0 || l.err != nil {
		return
	}
	file, err := os.OpenFile(filepath.Join(l.dir, l.plan.Nodes[node].Name+".log"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if l.err = err; err == nil {
		_, err = file.Write(text)
		l.err = errors.Join(err, file.Close())
	}
}

func (l *logs) close() error {
	for node := range l.pending {
		l.flush(node)
	}
	return l.err
}
