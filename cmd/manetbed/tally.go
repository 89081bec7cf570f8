package main

import (
	"fmt"
	"time"

	"github.com/urfave/cli/v2"
)

// tally shows how many of a step's jobs are done, and the time left.
type tally struct {
	bar
	quiet    bool
	step     string
	began    time.Time
	doneThen int // when the step was first shown
	nextLine time.Time
}

func newTally(c *cli.Context) *tally {
	return &tally{bar: newBar(c.App.ErrWriter), quiet: c.Bool("quiet")}
}

func (t *tally) show(step string, done, total int) {
	if t.quiet || total == 0 {
		return
	}
	now := time.Now()
	if step != t.step {
		t.step, t.began, t.doneThen, t.nextLine = step, now, done, now
	}
	line := fmt.Sprintf("%s: %d of %d", step, done, total)
	spent := now.Sub(t.began)
	if since := done - t.doneThen; since > 0 && done < total {
		line += fmt.Sprintf(", about %v left", (spent / time.Duration(since) * time.Duration(total-done)).Round(time.Second))
	}
	if t.terminal != nil {
		t.draw(min(1, float64(done)/float64(total)), line)
	} else if !now.Before(t.nextLine) {
		fmt.Fprintln(t.out, line)
		t.nextLine = now.Add(max(leastLogStep, spent/4))
	}
}
