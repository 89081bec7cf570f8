package main

import (
	"fmt"
	"io"
	"time"

	"github.com/manetbed/manetbed/internal/labrun"
	"github.com/manetbed/manetbed/internal/plan"
)

const (
	linesInALog  = 10
	leastLogStep = 5 * time.Second
)

// progress draws a bar on a terminal, and writes a few plain lines anywhere else.
type progress struct {
	bar
	plan     *plan.Plan
	begun    bool
	nextLine time.Duration
}

func newProgress(out io.Writer, p *plan.Plan) *progress {
	return &progress{bar: newBar(out), plan: p}
}

func (p *progress) show(now labrun.Progress) {
	if !p.begun {
		explainBackend(p.out, now.BackendReason)
	}
	p.begun = true
	line := fmt.Sprintf("%v of %v", now.At.Truncate(time.Second), p.plan.Duration)
	if len(p.plan.Flows) > 0 {
		line += fmt.Sprintf(", %d of %d packets arrived", now.Arrived, now.Sent)
	}
	if p.terminal != nil {
		p.draw(float64(now.At)/float64(p.plan.Duration), line)
		return
	}
	if now.At < p.nextLine {
		return
	}
	if p.nextLine == 0 {
		line = fmt.Sprintf("%d nodes are up; running for %v", len(p.plan.Nodes), p.plan.Duration)
	}
	fmt.Fprintln(p.out, line)
	p.nextLine += max(p.plan.Duration/linesInALog, leastLogStep)
}

func explainBackend(out io.Writer, reason string) {
	if reason != "" {
		fmt.Fprintln(out, "using the user back end, not the kernel:", reason)
	}
}
