package slurm

import (
	"context"
	"fmt"
	"maps"
	"strconv"
	"strings"
	"time"
)

// Completed is the ending of a task that exited with 0.
const Completed = "completed"

// endings are the states that a task never leaves. Any other counts as alive, so that a state which a
// later Slurm adds cannot cause a second array.
var endings = map[string]string{
	"COMPLETED":     Completed,
	"FAILED":        "failed",
	"CANCELLED":     "was cancelled",
	"TIMEOUT":       "reached its time limit",
	"DEADLINE":      "missed its deadline",
	"OUT_OF_MEMORY": "ran out of memory",
	"NODE_FAIL":     "lost its node",
	"BOOT_FAIL":     "got a node that did not boot",
	"PREEMPTED":     "was preempted",
	"REVOKED":       "was revoked",
}

// Status is what the queue says of an array. It needs no accounting database.
type Status struct {
	Started, Pending int            // tasks that have not ended
	Reason           string         // why a pending task waits
	Endings          map[int]string // how tasks ended, as in "was cancelled"; Slurm forgets after some minutes
}

// Ended tells whether no task runs or waits any more.
func (s Status) Ended() bool { return s.Started+s.Pending == 0 }

// Status asks the queue.
func (a *Array) Status(ctx context.Context) (Status, error) {
	listing, err := output(client(ctx, "squeue", "--noheader", "--all", "--array", "--states=all",
		"--name="+a.Name, "--format=%F|%K|%T|%r"))
	if err != nil {
		return Status{}, err
	}
	return a.read(listing)
}

func (a *Array) read(listing string) (Status, error) {
	status := Status{Endings: map[int]string{}}
	for line := range strings.Lines(listing) {
		if line = strings.TrimSpace(line); line == "" || strings.HasPrefix(line, "CLUSTER:") {
			continue
		}
		fields := strings.SplitN(line, "|", 4)
		if len(fields) < 4 {
			return Status{}, fmt.Errorf("squeue answered %q, which is not the format asked for", line)
		}
		a.Job = fields[0]
		switch ending, ended := endings[fields[2]]; {
		case fields[2] == "PENDING":
			status.Pending++
			status.Reason = fields[3]
		case !ended:
			status.Started++
		default:
			// Tasks that were cancelled together before they began share a line with no index.
			if task, err := strconv.Atoi(fields[1]); err == nil {
				status.Endings[task] = ending
			}
		}
	}
	return status, nil
}

const (
	shortestPause = 250 * time.Millisecond
	longestPause  = 30 * time.Second // the controller serves everybody
	patience      = 10 * time.Minute // outlasts a restart of the controller
)

// Wait returns once the array has ended, with every ending that it saw. It calls seen after each look
// at the queue, and unanswered when squeue begins to fail.
func (a *Array) Wait(ctx context.Context, seen func(Status), unanswered func(error)) (map[int]string, error) {
	all := map[int]string{}
	var failingSince time.Time
	for began := time.Now(); ; {
		status, err := a.Status(ctx)
		switch {
		case ctx.Err() != nil:
			return nil, context.Cause(ctx)
		case err == nil:
			failingSince = time.Time{}
			maps.Copy(all, status.Endings)
			if seen(status); status.Ended() {
				return all, nil
			}
		case failingSince.IsZero():
			failingSince = time.Now()
			unanswered(err)
		case time.Since(failingSince) > patience:
			return nil, err
		}
		select {
		case <-ctx.Done():
		case <-time.After(min(max(time.Since(began)/5, shortestPause), longestPause)):
		}
	}
}
