package sweep

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"time"
)

// lastRites is how long a worker's death waits to count as a crash. Whoever ends a whole sweep may
// reach its workers first.
const lastRites = 500 * time.Millisecond

// pool does runs in worker processes, so that a crash costs one run, and no run waits for another's
// garbage collector.
type pool struct {
	idle    chan *worker
	virtual bool
}

type worker struct {
	cmd     *exec.Cmd
	tasks   io.WriteCloser // closing it ends the worker, as does the death of this process
	replies *json.Decoder
	stderr  head
}

// head keeps the start of what is written to it.
type head []byte

func (h *head) Write(text []byte) (int, error) {
	const most = 16 << 10
	*h = append(*h, text[:min(len(text), most-len(*h))]...)
	return len(text), nil
}

func (p *pool) start() (*worker, error) {
	w := &worker{cmd: exec.Command(executable())}
	w.cmd.Args[0], w.cmd.Stderr, w.cmd.WaitDelay = WorkerName, &w.stderr, time.Second
	if p.virtual {
		// A run is one thread. Its heap is small, so collecting less often is cheap. The user's GOGC comes later, and wins.
		w.cmd.Env = append(append([]string{"GOGC=200"}, os.Environ()...), "GOMAXPROCS=1")
	}
	var err error
	if w.tasks, err = w.cmd.StdinPipe(); err != nil {
		return nil, err
	}
	replies, err := w.cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	w.replies = json.NewDecoder(replies)
	return w, w.cmd.Start()
}

// do returns an error if the run says nothing about its scenario, and so must not be recorded.
func (p *pool) do(ctx context.Context, t task) (_ Record, err error) {
	var w *worker
	select {
	case w = <-p.idle:
	default:
		if w, err = p.start(); err != nil {
			return Record{}, fmt.Errorf("starting a worker: %w", err)
		}
	}
	defer context.AfterFunc(ctx, func() { w.tasks.Close() })()
	var r reply
	if json.NewEncoder(w.tasks).Encode(t) != nil || w.replies.Decode(&r) != nil {
		w.stop()
		select {
		case <-ctx.Done():
			return Record{}, ctx.Err()
		case <-time.After(lastRites):
			return Record{Status: Crashed, Reason: w.causeOfDeath()}, nil
		}
	}
	p.idle <- w
	switch {
	case r.Refused:
		return Record{}, Refusal{errors.New(r.Fault)}
	case r.Fault != "":
		return Record{}, errors.New(r.Fault)
	}
	return r.Record, nil
}

func (w *worker) stop() {
	w.tasks.Close()
	_ = w.cmd.Wait() // its state tells
}

func (w *worker) causeOfDeath() string {
	for line := range strings.Lines(string(w.stderr)) {
		if strings.HasPrefix(line, "panic: ") || strings.HasPrefix(line, "fatal error: ") {
			return strings.TrimSpace(line)
		}
	}
	state := w.cmd.ProcessState.String()
	if state == "signal: killed" {
		return "its process was killed, perhaps for lack of memory"
	}
	return "its process ended with " + state
}

func (p *pool) close() {
	close(p.idle)
	for w := range p.idle {
		w.stop()
	}
}
