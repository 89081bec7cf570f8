package sweep

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/host"
	"github.com/manetbed/manetbed/internal/labrun"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/protocols"
	"github.com/manetbed/manetbed/internal/sim"
)

// WorkerName is the name under which the program starts itself to do a sweep's runs. It must then call Serve.
const WorkerName = "manetbed-sweep-worker"

// Runner runs a scenario into a results folder, as labrun.Run does.
type Runner func(context.Context, *loader.Resolved, labrun.Options) (*labrun.Result, error)

type task struct {
	Recipe          recipe
	Digests         map[string]string // of the scenario with FirstSeed
	FirstSeed, Seed int64
	Backend         string
	Out             string // empty for a virtual run in memory
	Report          bool
}

type reply struct {
	Record  Record
	Fault   string
	Refused bool
}

// Serve does one run after another. When the tasks end it returns at once, even during a run.
func Serve(tasks io.Reader, replies io.Writer, virtual Runner) {
	for decoder := json.NewDecoder(tasks); ; {
		var t task
		if decoder.Decode(&t) != nil {
			return
		}
		go func() { // the next task comes only after this reply
			if err := json.NewEncoder(replies).Encode(t.do(virtual)); err != nil {
				panic(err)
			}
		}()
	}
}

func (t task) do(virtual Runner) reply {
	scenario, badSeed := t.Recipe.load(&t.Seed, nil)
	first, err := t.Recipe.load(&t.FirstSeed, nil)
	if err != nil {
		return reply{Fault: fmt.Sprintf("the scenario has changed since the sweep began: %v", err), Refused: true}
	}
	digests, err := digest(first)
	if err != nil {
		return reply{Fault: err.Error()}
	}
	if parts := changedParts(t.Digests, digests); parts != "" {
		return reply{Fault: fmt.Sprintf("the scenario has changed in %s since the sweep began; undo that, and run the same command again", parts), Refused: true}
	}
	if badSeed != nil {
		return reply{Record: Record{Status: Invalid, Reason: badSeed.Error()}}
	}
	if t.Out == "" {
		summary, _ := sim.Run(context.Background(), scenario.Plan(), sim.Config{Agents: protocols.Agents()})
		return reply{Record: judge(summary)}
	}
	run := Runner(labrun.Run)
	if t.Backend == "virtual" {
		run = virtual
	}
	result, err := run(context.Background(), scenario, labrun.Options{Out: t.Out, Backend: t.Backend, SkipReport: !t.Report})
	switch {
	case err != nil && (result == nil || t.Backend == "virtual" || host.IsShortage(err)):
		return reply{Fault: err.Error()}
	case err != nil:
		return reply{Record: Record{Status: Crashed, Reason: err.Error()}}
	case result.Summary.Interrupted:
		return reply{Fault: "the lab was told to stop"}
	}
	return reply{Record: judge(result.Summary)}
}

func judge(summary *analysis.Summary) Record {
	reasons := map[Status][]string{}
	for _, fault := range summary.Invalid {
		reasons[Invalid] = append(reasons[Invalid], fault.Reason)
	}
	for _, failure := range summary.Failures {
		status := Failed
		if failure.Fatal {
			status = Crashed
		}
		reasons[status] = append(reasons[status], "in "+failure.Node+", "+failure.Message)
	}
	for _, expectation := range summary.Expectations {
		if !expectation.Passed {
			reasons[Failed] = append(reasons[Failed], "expected "+expectation.Text)
		}
	}
	for _, status := range []Status{Invalid, Crashed, Failed} {
		if all := reasons[status]; all != nil {
			const most = 5
			if len(all) > most {
				all = append(all[:most], fmt.Sprintf("and %d more", len(all)-most))
			}
			return Record{Status: status, Reason: strings.Join(all, "; "), Totals: &summary.Totals}
		}
	}
	return Record{Status: Passed, Totals: &summary.Totals}
}
