// Package liveview serves the map of a running lab to a browser. The lab only leaves it notes, and
// lends it the link table for moments, so that no viewer can hold the lab up.
package liveview

import (
	"context"
	"io"
	"log"
	"net"
	"net/http"
	"sync"
	"time"

	"golang.org/x/net/netutil"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

const (
	frameInterval   = 100 * time.Millisecond
	mostConnections = 64
	patience        = 10 * time.Second // for a request to come in, and for a reply to go out
	farewell        = 500 * time.Millisecond
)

// Lab is what a view may ask of its lab.
type Lab struct {
	Plan   *plan.Plan
	Report string // where the report will be
	Now    func() time.Duration
	Counts func() (sent, arrived int64)
	// Read lends the link table, which stands still meanwhile.
	Read func(func(*linkemu.Table))
	// Act is nil where the view only looks.
	Act func(topologies.Event) error
}

// View is the live view of one lab. A nil View takes notes and forgets them.
type View struct {
	lab    Lab
	access Access
	server *http.Server
	page   func() ([]byte, error)
	seats  chan struct{} // one for each viewer
	ended  chan struct{}
	acting sync.Mutex

	notesLock sync.Mutex // the only lock that the lab takes
	notes     []func(*mirror)

	lock   sync.Mutex
	mirror *mirror
	latest *picture
}

// New returns a view that takes notes, but does not serve yet.
func New(lab Lab, access Access) *View {
	v := &View{lab: lab, access: access, mirror: newMirror(lab.Plan), seats: make(chan struct{}, mostViewers), ended: make(chan struct{})}
	v.page = sync.OnceValues(v.render)
	v.server = &http.Server{
		Handler: v.handler(), ReadTimeout: patience, WriteTimeout: patience, IdleTimeout: patience, MaxHeaderBytes: 64 << 10,
		ErrorLog: log.New(io.Discard, "", 0), // what a supervisor prints counts as its last words
	}
	return v
}

// Serve answers browsers in the background, until Close.
func (v *View) Serve(listener net.Listener) {
	go func() { _ = v.server.Serve(netutil.LimitListener(listener, mostConnections)) }() // the lab goes on without its view
	go func() {
		for tick := time.Tick(time.Second); ; { // or the notes would pile up while nobody looks
			select {
			case <-tick:
				v.lock.Lock()
				v.readNotes()
				v.lock.Unlock()
			case <-v.ended:
				return
			}
		}
	}()
}

// Close tells the viewers that the lab has ended, and waits a moment for that to get out.
func (v *View) Close() {
	close(v.ended)
	ctx, cancel := context.WithTimeout(context.Background(), farewell)
	defer cancel()
	if v.server.Shutdown(ctx) != nil {
		v.server.Close()
	}
}

// Recorded notes one step of the lab's evidence.
func (v *View) Recorded(step ...evidence.Event) {
	if v == nil {
		return
	}
	var kept []evidence.Event
	for _, event := range step {
		if event.Kind != evidence.LinkUp && event.Kind != evidence.LinkDown && event.Kind != evidence.AgentNote {
			kept = append(kept, event)
		}
	}
	if len(kept) > 0 {
		v.note(func(m *mirror) { m.recorded(kept) })
	}
}

// Performed notes an event of the scenario, or of a user.
func (v *View) Performed(event plan.Event) {
	if v != nil {
		v.note(func(m *mirror) { m.performed(event) })
	}
}

// Traffic notes that a flow was switched on or off.
func (v *View) Traffic(record evidence.Traffic) {
	if flow, on := record.Flow, record.Kind == evidence.FlowOn; v != nil && (on || record.Kind == evidence.FlowOff) {
		v.note(func(m *mirror) { m.sending[flow] = on })
	}
}

func (v *View) note(change func(*mirror)) {
	v.notesLock.Lock()
	defer v.notesLock.Unlock()
	v.notes = append(v.notes, change)
}

// readNotes needs the lock.
func (v *View) readNotes() {
	v.notesLock.Lock()
	notes := v.notes
	v.notes = nil
	v.notesLock.Unlock()
	for _, change := range notes {
		change(v.mirror)
	}
}
