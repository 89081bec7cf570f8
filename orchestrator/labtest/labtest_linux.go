package labtest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/lifeline"
	"github.com/manetbed/manetbed/internal/live"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/protocols"
	"github.com/manetbed/manetbed/internal/report"
	_ "github.com/manetbed/manetbed/orchestrator" // makes a copy of the test binary the supervisor
	"github.com/manetbed/manetbed/topologies"
)

// Lab is a running lab. It stays until Finish or the test's end; past the scenario's duration,
// movement and flows just stop.
//
// Methods that return an error may be called from any goroutine. The others end the test if they
// fail, and so belong on the test's own.
type Lab struct {
	t        testing.TB
	dir      string
	client   *live.Client
	finish   func() (*analysis.Summary, error)
	finished bool
}

// Start starts a scenario file or a shipped scenario. Each of set overrides a key, as --set does.
func Start(t testing.TB, scenario string, set ...string) *Lab {
	t.Helper()
	resolved, err := loader.Load(scenario, options(t, set))
	if err != nil {
		t.Fatal(err)
	}
	return start(t, resolved)
}

// StartScenario starts a scenario made in Go. Its paths are relative to the working folder.
func StartScenario(t testing.TB, scenario topologies.Scenario) *Lab {
	t.Helper()
	resolved, err := loader.Resolve(&scenario, ".", options(t, nil))
	if err != nil {
		t.Fatal(err)
	}
	return start(t, resolved)
}

func options(t testing.TB, set []string) loader.Options {
	return loader.Options{Set: set, Protocols: protocols.Options(), Warn: func(warning string) { t.Log("warning:", warning) }}
}

func start(t testing.TB, scenario *loader.Resolved) *Lab {
	t.Helper()
	l := &Lab{t: t}
	var err error
	if l.dir, err = os.MkdirTemp(os.Getenv("MANETBED_RESULTS"), "manetbed-"+folderName(t.Name())+"-"); err != nil {
		t.Fatal(err)
	}
	supervisor, err := l.launch(scenario)
	if err != nil {
		os.RemoveAll(l.dir)
		t.Fatal("starting the lab: ", err)
	}
	l.finish = sync.OnceValues(func() (*analysis.Summary, error) {
		defer supervisor.Folder.Close()
		defer l.client.Close()
		_, _ = l.client.Ask(context.Background(), live.Request{Verb: live.Down}) // Wait tells of a lab that died
		ending := time.Now()
		fault := supervisor.Wait()
		summary, err := lifeline.Conclude(l.dir, ending, true)
		return summary, cmp.Or(fault, err)
	})
	t.Cleanup(l.cleanUp)
	return l
}

func folderName(test string) string {
	return strings.Map(func(r rune) rune {
		if r > 'z' || r < '0' || strings.ContainsRune(":;<=>?@[\\]^`", r) {
			return '-'
		}
		return r
	}, test[:min(len(test), 60)])
}

func (l *Lab) launch(scenario *loader.Resolved) (*lifeline.Supervisor, error) {
	private, err := os.MkdirTemp("", "manetbed-control")
	if err != nil {
		return nil, err
	}
	control, client, err := live.Bind(private)
	if err = errors.Join(err, os.RemoveAll(private)); err != nil { // only this process can now reach the lab
		return nil, err
	}
	defer control.Close()
	if l.dir, err = filepath.Abs(l.dir); err != nil {
		return nil, err
	}
	supervisor, err := lifeline.Launch(scenario, lifeline.Options{Out: l.dir, Control: control})
	if err == nil {
		if _, ready := supervisor.Next(); !ready {
			err = cmp.Or(supervisor.Wait(), live.ErrGone)
			supervisor.Folder.Close()
		}
	}
	if l.client = client; err != nil {
		client.Close()
	}
	return supervisor, err
}

// Finish ends the lab and analyses it. The verdict is then the caller's to judge. Without Finish, the
// test fails if a process of the lab did, or if the scenario has expectations and did not pass.
func (l *Lab) Finish() *analysis.Summary {
	l.t.Helper()
	l.finished = true
	summary, err := l.finish()
	if err != nil {
		l.t.Fatal("ending the lab: ", err)
	}
	return summary
}

// Dir is the results folder. It is removed after a test that passed.
func (l *Lab) Dir() string { return l.dir }

func (l *Lab) cleanUp() {
	summary, err := l.finish()
	switch {
	case l.finished:
	case err != nil:
		l.t.Error("ending the lab: ", err)
	case len(summary.Failures) > 0 || len(summary.Expectations) > 0 && !summary.Passed:
		l.t.Error("the lab did not pass")
	}
	if !l.t.Failed() {
		if err := os.RemoveAll(l.dir); err != nil {
			l.t.Error(err)
		}
		return
	}
	var text strings.Builder
	if summary == nil || report.Text(&text, summary, l.dir) != nil {
		fmt.Fprint(&text, "results: ", l.dir)
	}
	l.t.Log("\n" + text.String())
}

// Do carries out an event now, and returns when it has taken effect. The event has no At.
func (l *Lab) Do(event topologies.Event) {
	l.t.Helper()
	if _, err := l.client.Ask(context.Background(), live.Request{Verb: live.Act, Event: &event}); err != nil {
		l.t.Fatal(err)
	}
}

// Cut breaks the link between two nodes, in both directions.
func (l *Lab) Cut(a, b string) {
	l.t.Helper()
	l.Do(topologies.Event{Cut: []string{a, b}})
}

// Restore undoes Cut.
func (l *Lab) Restore(a, b string) {
	l.t.Helper()
	l.Do(topologies.Event{Restore: []string{a, b}})
}

// WaitRoute waits until the nodes' IPv4 routes lead from one node to another and back, over links
// that exist. It returns the way there, with both ends.
func (l *Lab) WaitRoute(from, to string, timeout time.Duration) []string {
	l.t.Helper()
	for deadline := time.Now().Add(timeout); ; time.Sleep(10 * time.Millisecond) {
		there, err := l.client.Ask(context.Background(), live.Request{Verb: live.Path, Node: from, Peer: to})
		if err == nil {
			_, err = l.client.Ask(context.Background(), live.Request{Verb: live.Path, Node: to, Peer: from})
		}
		if err == nil {
			return there.Path
		}
		if _, refused := errors.AsType[live.Refusal](err); refused || errors.Is(err, live.ErrGone) || time.Now().After(deadline) {
			l.t.Fatalf("no route between %s and %s within %v: %v", from, to, timeout, err)
		}
	}
}
