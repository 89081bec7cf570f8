package evidence

import (
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
)

// Writer records a run. Its methods may be called at the same time, and keep no reference to their
// arguments. They block only when the disk is far behind. Records after Close are dropped.
type Writer struct {
	frames, events, traffic *stream // frames is nil without a capture
	lastFrame, lastEvent    time.Duration
	dir                     string
	scenarioSize            int64
	names                   []string
	headersOnly, radiotap   bool
	err                     atomic.Pointer[error]
}

// Create starts the evidence files in a folder that exists.
func Create(dir string, p *plan.Plan) (*Writer, error) {
	w := &Writer{dir: dir, names: p.Names(), headersOnly: p.Capture != plan.CaptureFull, radiotap: p.Radiotap}
	if scenario, err := os.Stat(filepath.Join(dir, ScenarioFile)); err == nil {
		w.scenarioSize = scenario.Size()
	}
	if err := w.open(dir, p.Capture != plan.CaptureNone); err != nil {
		w.Close()
		return nil, err
	}
	return w, nil
}

func (w *Writer) open(dir string, capture bool) (err error) {
	if w.events, err = newStream(filepath.Join(dir, EventsFile), nil, w.fail); err != nil {
		return err
	}
	w.traffic, err = newStream(filepath.Join(dir, TrafficFile), []byte(trafficHeader+"\n"), w.fail)
	if err != nil || !capture {
		return err
	}
	header, err := captureHeader(w.names, w.radiotap)
	if err != nil {
		return err
	}
	w.frames, err = newStream(filepath.Join(dir, CaptureFile), header, w.fail)
	return err
}

// Frame records a sighting. It takes the whole frame, and keeps what the plan's capture asks for.
func (w *Writer) Frame(f Frame) {
	s := w.frames
	if s == nil {
		return
	}
	if f.Node < 0 || f.Node >= len(w.names) {
		w.fail(fmt.Errorf("%s: a frame at node %d of %d", CaptureFile, f.Node, len(w.names)))
		return
	}
	f.Length = max(f.Length, len(f.Data))
	if w.headersOnly {
		f.Data = f.Headers()
	}
	s.mu.Lock()
	w.lastFrame = max(w.lastFrame, f.At)
	f.At = w.lastFrame
	s.buffer = appendFrame(s.buffer, f, w.radiotap)
	s.appended()
	s.mu.Unlock()
}

// Event records a change in the lab.
func (w *Writer) Event(e Event) {
	s := w.events
	s.mu.Lock()
	w.lastEvent = max(w.lastEvent, e.At)
	e.At = w.lastEvent
	s.buffer = appendEvent(s.buffer, e, w.names)
	s.appended()
	s.mu.Unlock()
}

// Traffic records what happened to a flow. Its stamp is kept, since delays are measured from it.
func (w *Writer) Traffic(t Traffic) {
	s := w.traffic
	s.mu.Lock()
	s.buffer = appendTraffic(s.buffer, t)
	s.appended()
	s.mu.Unlock()
}

// Flush hands all records so far to the operating system, and returns the first write error.
func (w *Writer) Flush() error { return w.each((*stream).flush) }

// Checkpoint flushes, and notes in run.json that the files are whole up to a time. What follows a crash
// needs that, since a file with no news looks like one that was never written.
func (w *Writer) Checkpoint(run Run, at time.Duration) error {
	if err := w.Flush(); err != nil {
		return err
	}
	run.Seconds, run.Bytes = at.Seconds(), w.Sizes()
	_ = WriteRun(w.dir, run) // if it fails, the last checkpoint is still true
	return nil
}

// Sizes is how long the files are after Flush or Close, unless a write failed.
func (w *Writer) Sizes() Sizes {
	return Sizes{w.scenarioSize, w.events.handedOver(), w.traffic.handedOver(), w.frames.handedOver()}
}

// Close flushes and closes the files, and returns the first write error. It may be called again.
func (w *Writer) Close() error { return w.each((*stream).close) }

func (w *Writer) each(do func(*stream)) error {
	for _, s := range []*stream{w.events, w.traffic, w.frames} {
		if s != nil {
			do(s)
		}
	}
	if err := w.err.Load(); err != nil {
		return *err
	}
	return nil
}

func (w *Writer) fail(err error) { w.err.CompareAndSwap(nil, &err) }
