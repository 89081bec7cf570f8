package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/orchestrator"
)

const (
	barWidth     = 24
	linesInALog  = 10
	leastLogStep = 5 * time.Second
	eraseLine    = "\r\x1b[K"
)

// progress draws a bar on a terminal, and writes a few plain lines anywhere else.
type progress struct {
	out      io.Writer
	plan     *plan.Plan
	terminal *os.File // nil in a log
	begun    bool
	drawn    bool
	nextLine time.Duration
}

func newProgress(out io.Writer, p *plan.Plan) *progress {
	shown := &progress{out: out, plan: p}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		shown.terminal = file
	}
	return shown
}

func (p *progress) show(now orchestrator.Progress) {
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

func (p *progress) draw(share float64, text string) {
	filled := int(share * barWidth)
	line := "[" + strings.Repeat("#", filled) + strings.Repeat("-", barWidth-filled) + "] " + text
	// A line that wraps could not be drawn over.
	if width, _, err := term.GetSize(int(p.terminal.Fd())); err == nil && width > 0 {
		line = line[:min(len(line), width-1)]
	}
	fmt.Fprint(p.out, eraseLine, line)
	p.drawn = true
}

func (p *progress) clear() {
	if p.drawn {
		fmt.Fprint(p.out, eraseLine)
	}
}

func explainBackend(out io.Writer, reason string) {
	if reason != "" {
		fmt.Fprintln(out, "using the user back end, not the kernel:", reason)
	}
}
