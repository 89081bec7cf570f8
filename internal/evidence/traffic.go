package evidence

import (
	"bytes"
	"errors"
	"io"
	"strconv"

	"github.com/manetbed/manetbed/internal/plan"
)

const trafficHeader = "time,kind,flow,seq"

func appendTraffic(b []byte, t Traffic) []byte {
	b = append(appendSeconds(b, t.At), ',')
	b = append(append(b, t.Kind...), ',')
	b = append(strconv.AppendInt(b, int64(t.Flow), 10), ',')
	return append(strconv.AppendInt(b, int64(t.Seq), 10), '\n')
}

// TrafficReader reads traffic.csv.
type TrafficReader struct {
	lines
	flows   int
	started bool
}

// NewTrafficReader reads the traffic of a run of p. Its errors start with name.
func NewTrafficReader(r io.Reader, name string, p *plan.Plan) *TrafficReader {
	return &TrafficReader{lines: newLines(r, name), flows: len(p.Flows)}
}

// Next returns the next record, or io.EOF.
func (r *TrafficReader) Next() (Traffic, error) {
	line, err := r.next()
	switch {
	case errors.Is(err, io.EOF) && !r.started:
		return Traffic{}, r.errorf("%w", ErrCutOff)
	case err != nil:
		return Traffic{}, err
	case r.started:
		return r.parse(line)
	case string(line) != trafficHeader:
		return Traffic{}, r.errorf("the first line must be %q", trafficHeader)
	}
	r.started = true
	return r.Next()
}

func (r *TrafficReader) parse(line []byte) (t Traffic, err error) {
	comma := []byte(",")
	at, rest, _ := bytes.Cut(line, comma)
	kind, rest, _ := bytes.Cut(rest, comma)
	flow, seq, _ := bytes.Cut(rest, comma)
	var ok bool
	if t.At, ok = parseSeconds(at); !ok {
		return t, r.errorf("%.40q is not a time in seconds", at)
	}
	for _, known := range [...]TrafficKind{Sent, Arrived, Refused, FlowOn, FlowOff} {
		if string(kind) == string(known) {
			t.Kind = known
		}
	}
	if t.Kind == "" {
		return t, r.errorf("unknown kind %.40q", kind)
	}
	if t.Flow, ok = parseCount(flow); !ok || t.Flow >= r.flows {
		return t, r.errorf("flow %.40q is not one of the scenario's %d", flow, r.flows)
	}
	if t.Seq, ok = parseCount(seq); !ok {
		return t, r.errorf("%.40q is not a sequence number", seq)
	}
	return t, nil
}
