package bonnmotion

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/textfile"
	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/internal/units"
)

// A reading is the file as it would be in one number of dimensions, which the file does not state.
type reading struct {
	formats.Contents
	dimensions int
	fault      *textfile.Error
	taken      int  // numbers, up to the fault
	stalls     bool // a line gives one time twice

	path     track.Path // of the current line
	waypoint [4]float64
	filled   int
}

func (r *reading) form() string { return "t x y z"[:1+2*r.dimensions] }

func (r *reading) take(value float64) error {
	r.taken++
	r.waypoint[r.filled] = value
	if r.filled++; r.filled <= r.dimensions {
		return nil
	}
	r.filled = 0
	seconds := r.waypoint[0]
	if math.Abs(seconds) > formats.MaxSeconds {
		return fmt.Errorf("read as waypoints of %q, a time is %g s, past the limit of %g s; count from the start of the run", r.form(), seconds, formats.MaxSeconds)
	}
	at := time.Duration(math.Round(seconds * 1e9))
	if before := r.path.Last().At; r.path.Len() > 0 && at < before {
		return fmt.Errorf("read as waypoints of %q, the time falls from %v s to %v s; put them in order", r.form(), before.Seconds(), seconds)
	} else if r.path.Len() > 0 && at == before {
		r.stalls = true
	}
	r.path.Append(track.Fix{At: at, Position: units.Point{X: units.Metres(r.waypoint[1]), Y: units.Metres(r.waypoint[2]), Z: units.Metres(r.waypoint[3])}})
	return nil
}

func (r *reading) endLine() error {
	if r.filled > 0 {
		return fmt.Errorf("the last waypoint has %d of the numbers %q; complete it, or copy the file again if it is cut short", r.filled, r.form())
	}
	if r.path.Len() == 0 {
		return nil
	}
	number, err := r.Node(strconv.Itoa(len(r.Nodes)))
	if err != nil {
		return err
	}
	r.Nodes[number].Path, r.End = r.path.Clone(), max(r.End, r.path.Last().At)
	r.path.Reset()
	return nil
}

func (r *reading) fail(line int, err error) {
	r.fault, r.Contents = &textfile.Error{Line: line, Message: err.Error()}, formats.Contents{}
}

// choose takes the reading in which time rises. If there is none, the one that came furthest tells why.
func choose(readings []*reading, setting string) (*reading, error) {
	sound := slices.DeleteFunc(slices.Clone(readings), func(r *reading) bool { return r.fault != nil })
	switch {
	case len(sound) == 0:
		fault := slices.MaxFunc(readings, func(a, b *reading) int { return a.taken - b.taken }).fault
		if len(readings) == 1 {
			fault.Message += fmt.Sprintf("; if the file is in %dD, set %s=%[1]d", 5-readings[0].dimensions, setting)
		}
		return nil, fault
	case len(sound) == 1, sound[0].taken == 0, !sound[0].stalls && sound[1].stalls:
		return sound[0], nil
	case sound[0].stalls && !sound[1].stalls:
		return sound[1], nil
	}
	return nil, &textfile.Error{Line: 1, Message: fmt.Sprintf(
		`every line can be read both as "t x y" and as "t x y z"; set %s to 2 or 3, or put the .params file beside this one`, setting)}
}
