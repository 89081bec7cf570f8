package supervisor

import (
	"fmt"
	"net"
	"os"
	"path/filepath"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/lifeline"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/liveview"
)

// newView must come before the first route and the first process, of which the view takes note.
func (l *lab) newView() *liveview.View {
	if l.spec.View == nil {
		return nil
	}
	seen := liveview.Lab{
		Plan: l.plan, Report: filepath.Join(l.spec.Results, evidence.ReportFile),
		Now:    l.clock.Now,
		Counts: func() (sent, arrived int64) { return l.flows.Counts() },
		Read: func(read func(*linkemu.Table)) {
			l.links.lock.Lock()
			defer l.links.lock.Unlock()
			read(l.links.table)
		},
	}
	if l.spec.Stays {
		seen.Act = l.act
	}
	return liveview.New(seen, *l.spec.View)
}

func (l *lab) serveView() error {
	file := os.NewFile(uintptr(lifeline.FD+l.spec.Files), "view")
	defer file.Close()
	listener, err := net.FileListener(file)
	if err != nil {
		return fmt.Errorf("opening the socket of the live view: %w", err)
	}
	l.view.Serve(listener)
	return nil
}

func (l *lab) recordTraffic(record evidence.Traffic) {
	l.evidence.Traffic(record)
	l.view.Traffic(record)
}
