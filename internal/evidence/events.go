package evidence

import (
	"encoding/json"
	"io"
	"strconv"
	"unicode/utf8"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/plan"
)

// NoNode is the Node of a scripted event that concerns none.
const NoNode = -1

func appendEvent(b []byte, e Event, names []string) []byte {
	b = appendSeconds(append(b, `{"time":`...), e.At)
	b = appendQuoted(append(b, `,"type":`...), string(e.Kind))
	if e.Kind == LinkUp || e.Kind == LinkDown {
		b = appendName(b, `,"from":`, e.Node, names)
		b = appendName(b, `,"to":`, e.Peer, names)
	} else {
		b = appendName(b, `,"node":`, e.Node, names)
	}
	if e.Kind == AgentNote {
		b = appendName(b, `,"to":`, e.Peer, names)
	}
	if e.Kind == RouteSet || e.Kind == RouteRemoved {
		b = append(e.Route.Prefix.AppendTo(append(b, `,"prefix":"`...)), '"')
		if node, ok := address.NodeOfIP(e.Route.Prefix.Addr()); ok && e.Route.Prefix.IsSingleIP() {
			b = appendName(b, `,"destination":`, node, names)
		}
	}
	if e.Kind == RouteSet {
		b = appendRoute(b, e.Route, names)
	}
	if e.Text != "" {
		b = appendQuoted(append(b, `,"text":`...), e.Text)
	}
	if e.ByHand != nil {
		act, _ := json.Marshal(e.ByHand) // its numbers are finite
		b = append(append(b, `,"by_hand":`...), act...)
	}
	return append(b, "}\n"...)
}

// appendRoute gives each next hop twice: as the kernel has it, and by name for people.
func appendRoute(b []byte, route Route, names []string) []byte {
	for _, key := range [...]string{`,"via":[`, `,"next_hops":[`} {
		b = append(b, key...)
		for i, via := range route.Via {
			if i > 0 {
				b = append(b, ',')
			}
			if node, ok := address.NodeOfIP(via); ok && node < len(names) && key != `,"via":[` {
				b = appendQuoted(b, names[node])
			} else {
				b = append(via.WithZone("").AppendTo(append(b, '"')), '"')
			}
		}
		b = append(b, ']')
	}
	b = strconv.AppendUint(append(b, `,"metric":`...), uint64(route.Metric), 10)
	if route.Reject {
		b = append(b, `,"reject":true`...)
	}
	return b
}

func appendName(b []byte, key string, node int, names []string) []byte {
	if node < 0 || node >= len(names) {
		return b
	}
	return appendQuoted(append(b, key...), names[node])
}

// appendQuoted writes a JSON string, which encoding/json cannot do without allocating.
func appendQuoted(b []byte, s string) []byte {
	const hex = "0123456789abcdef"
	b = append(b, '"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b = append(b, '\\', byte(r))
		case r < ' ' || 0x7f <= r && r < 0xa0:
			b = append(b, '\\', 'u', '0', '0', hex[r>>4], hex[r&15])
		default:
			b = utf8.AppendRune(b, r)
		}
	}
	return append(b, '"')
}

// EventReader reads events.jsonl.
type EventReader struct {
	lines
	nodes map[string]int
}

// NewEventReader reads the events of a run of p. Its errors start with name.
func NewEventReader(r io.Reader, name string, p *plan.Plan) *EventReader {
	return &EventReader{lines: newLines(r, name), nodes: numbers(p)}
}

func numbers(p *plan.Plan) map[string]int {
	nodes := make(map[string]int, len(p.Nodes))
	for i, name := range p.Names() {
		nodes[name] = i
	}
	return nodes
}

// Next returns the next event, or io.EOF. It passes on kinds that it does not know.
func (r *EventReader) Next() (Event, error) {
	text, err := r.next()
	if err != nil {
		return Event{}, err
	}
	var line struct {
		Time                 json.Number
		Type                 EventKind
		Node, From, To, Text string
		ByHand               *Act `json:"by_hand"`
		Route
	}
	if err := json.Unmarshal(text, &line); err != nil {
		return Event{}, r.errorf("%w", err)
	}
	at, ok := parseSeconds([]byte(line.Time))
	if !ok || line.Type == "" {
		return Event{}, r.errorf(`an event needs a "type", and a "time" in seconds`)
	}
	e := Event{At: at, Kind: line.Type, Node: NoNode, Route: line.Route, Text: line.Text, ByHand: line.ByHand}
	if len(e.Route.Via) == 0 {
		e.Route.Via = nil
	}
	switch isRoute := e.Kind == RouteSet || e.Kind == RouteRemoved; {
	case e.Kind == LinkUp || e.Kind == LinkDown:
		if e.Node, err = r.node(line.From); err == nil {
			e.Peer, err = r.node(line.To)
		}
	case e.Kind == AgentNote:
		if e.Node, err = r.node(line.Node); err == nil && line.To != "" {
			e.Peer, err = r.node(line.To)
		} else {
			e.Peer = NoNode
		}
	case isRoute && !e.Route.Prefix.IsValid():
		err = r.errorf(`a route needs a "prefix"`)
	case isRoute || line.Node != "":
		e.Node, err = r.node(line.Node)
	}
	return e, err
}

func (r *EventReader) node(name string) (int, error) {
	node, ok := r.nodes[name]
	if !ok {
		return 0, r.errorf("the scenario has no node %.80q", name)
	}
	return node, nil
}
