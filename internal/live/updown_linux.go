package live

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/lifeline"
	"github.com/manetbed/manetbed/internal/liveview"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/results"
)

// Up starts a lab that outlives this process, and returns at its time zero. view may be nil.
func Up(scenario *loader.Resolved, out, backend string, view *liveview.Socket) (entry Entry, status lifeline.Status, err error) {
	entry, lock, err := reserve(scenario.Plan().Name)
	if err != nil {
		return entry, status, err
	}
	defer lock.Close()
	defer func() {
		if err != nil {
			entry.remove()
		}
	}()
	control, client, err := Bind(entry.dir)
	if err != nil {
		return entry, status, err
	}
	defer control.Close()
	defer client.Close()
	log, err := os.Create(filepath.Join(entry.dir, logFile))
	if err != nil {
		return entry, status, err
	}
	defer log.Close()
	// A pipe that the caller left open would otherwise stay so for the life of the lab.
	if err := unix.CloseRange(3, math.MaxUint32, unix.CLOSE_RANGE_CLOEXEC); err != nil {
		return entry, status, os.NewSyscallError("close_range", err)
	}
	lab, err := lifeline.Launch(scenario, lifeline.Options{Out: out, Backend: backend, Control: control, Lock: lock, Log: log, View: view})
	if err != nil {
		return entry, status, err
	}
	defer lab.Folder.Close()
	status, ready := lab.Next()
	if !ready {
		return entry, status, cmp.Or(lab.Wait(), ErrGone)
	}
	entry.Results = lab.Folder.Path
	if err := entry.publish(); err != nil {
		return entry, status, err
	}
	lab.Detach()
	return entry, status, nil
}

// Down ends a lab, takes it off the list, and writes its results. Those of a lab that died come with
// an error.
func (e Entry) Down() (*analysis.Summary, error) {
	var ending time.Time
	if client, err := e.Connect(); err == nil {
		defer client.Close()
		if _, err := client.Ask(context.Background(), Request{Verb: Down}); err == nil {
			ending = time.Now()
		}
	}
	lock, err := e.lock(unix.LOCK_EX)
	if err == nil {
		defer lock.Close()
		_, err = os.Stat(filepath.Join(e.dir, entryFile))
	}
	if err != nil {
		return nil, Refuse(fmt.Errorf("another command has taken the lab %q down", e.Name))
	}
	var died error
	if said := e.LastWords(); said != "" {
		died = lifeline.Explain(errors.New(said))
	} else if ending.IsZero() {
		died = fmt.Errorf("the lab %q had died", e.Name)
	}
	defer e.remove()
	folder, err := results.Reopen(e.Results)
	if err != nil {
		return nil, errors.Join(died, err)
	}
	defer folder.Close()
	summary, err := lifeline.Conclude(e.Results, ending, true)
	return summary, errors.Join(died, err)
}
