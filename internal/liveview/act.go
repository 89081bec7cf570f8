package liveview

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/topologies"
)

const (
	longestAct = 1 << 10
	actPause   = 20 * time.Millisecond // after each act, since it takes the lab's turn
)

// act is all that a page can ask of a lab. Nodes are numbers, so no text of it reaches the lab.
type act struct {
	Verb       string
	Node, Peer *int
	X, Y       *float64
}

func (v *View) serveAct(w http.ResponseWriter, r *http.Request) {
	if v.lab.Act == nil {
		http.Error(w, "the view of a run only looks; to change a lab, start it with manetbed up --web", http.StatusForbidden)
		return
	}
	event, err := v.readAct(http.MaxBytesReader(w, r.Body, longestAct))
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	v.acting.Lock()
	defer func() { time.AfterFunc(actPause, v.acting.Unlock) }()
	if err := v.lab.Act(event); err != nil {
		http.Error(w, err.Error(), http.StatusConflict)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

func (v *View) isNode(number *int) bool {
	return number != nil && *number >= 0 && *number < len(v.lab.Plan.Nodes)
}

func (v *View) readAct(body io.Reader) (event topologies.Event, err error) {
	var a act
	decoder := json.NewDecoder(body)
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&a); err != nil {
		return event, fmt.Errorf("reading the act: %w", err)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return event, errors.New("a request holds one act")
	}
	nodes := v.lab.Plan.Nodes
	switch a.Verb {
	case "move":
		if !v.isNode(a.Node) || a.X == nil || a.Y == nil || a.Peer != nil {
			return event, errors.New("move takes the number of a node, x and y")
		}
		event = topologies.Event{Move: nodes[*a.Node].Name, To: &units.Point{X: units.Metres(*a.X), Y: units.Metres(*a.Y)}}
		v.lab.Read(func(table *linkemu.Table) { event.To.Z = table.Position(*a.Node).Z })
		return event, nil
	case "cut", "restore":
		if !v.isNode(a.Node) || !v.isNode(a.Peer) || a.X != nil || a.Y != nil {
			return event, fmt.Errorf("%s takes the numbers of a node and its peer", a.Verb)
		}
		ends := []string{nodes[*a.Node].Name, nodes[*a.Peer].Name}
		if a.Verb == "cut" {
			return topologies.Event{Cut: ends}, nil
		}
		return topologies.Event{Restore: ends}, nil
	}
	return event, fmt.Errorf("the live view cannot %q; it can move, cut and restore", a.Verb)
}
