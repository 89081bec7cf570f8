package liveview

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"time"
)

const mostViewers = 16

// interest is what one viewer has chosen: a node, or with a peer a link.
type interest struct{ node, peer int }

// detail goes with a frame, for one viewer.
type detail struct {
	Routes *routeTable `json:"routes,omitempty"`
	// Link is the signal there and back, which frames lack while the link is down.
	Link []int16 `json:"link,omitempty"`
}

// serveFrames sends server-sent events until the lab ends. With "idle" it sends only the last.
func (v *View) serveFrames(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	chosen, err := v.interestOf(query)
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	select {
	case v.seats <- struct{}{}:
		defer func() { <-v.seats }()
	default:
		http.Error(w, fmt.Sprintf("the lab has %d viewers already", mostViewers), http.StatusServiceUnavailable)
		return
	}
	w.Header().Set("Content-Type", "text/event-stream")
	control := http.NewResponseController(w)
	send := func(event string, data []byte) bool {
		_ = control.SetWriteDeadline(time.Now().Add(patience)) // only a connection that is gone has none
		_, err := fmt.Fprintf(w, "event: %s\ndata: %s\n\n", event, data)
		return err == nil && control.Flush() == nil
	}
	var due <-chan time.Time
	if !query.Has("idle") {
		due = time.After(0)
	}
	for open := control.Flush() == nil; open; {
		select {
		case <-r.Context().Done():
			return
		case <-v.ended:
			sent, arrived := v.lab.Counts()
			send("end", fmt.Appendf(nil, `{"sent":%d,"arrived":%d}`, sent, arrived))
			return
		case <-due:
			message, stale, err := v.messageFor(chosen)
			open, due = err == nil && send("frame", message), time.After(time.Until(stale))
		}
	}
}

func (v *View) interestOf(query url.Values) (interest, error) {
	chosen := interest{nowhere, nowhere}
	for key, into := range map[string]*int{"node": &chosen.node, "peer": &chosen.peer} {
		if !query.Has(key) {
			continue
		}
		number, err := strconv.Atoi(query.Get(key))
		if *into = number; err != nil || !v.isNode(&number) {
			return chosen, fmt.Errorf("%s is not the number of a node", key)
		}
	}
	if chosen.peer != nowhere && (chosen.node == nowhere || chosen.node == chosen.peer) {
		return chosen, fmt.Errorf("peer %d needs another node", chosen.peer)
	}
	return chosen, nil
}

func (v *View) messageFor(chosen interest) (message []byte, stale time.Time, err error) {
	v.lock.Lock()
	defer v.lock.Unlock()
	shared, err := v.current()
	if err != nil {
		return nil, stale, err
	}
	var own detail
	if chosen.peer != nowhere {
		own.Link = append(v.signals(chosen.node, chosen.peer), v.signals(chosen.peer, chosen.node)...)
	} else if chosen.node != nowhere {
		own.Routes = v.mirror.routes.tableOf(chosen.node, shared.links)
	}
	text, err := json.Marshal(own)
	return fmt.Appendf(nil, `{"frame":%s,"detail":%s}`, shared.json, text), shared.stale, err
}
