package export

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strconv"
	"time"

	"github.com/manetbed/manetbed/internal/track"
)

// JumpTime is how long a jump takes in an ns-2 file. A timed "set X_" would be exact, but ns-3 applies
// it to the starting position too.
const JumpTime = time.Millisecond

// NS2 writes the ways of some nodes, each from time zero until end, in the lines that ns-2, ns-3 and
// CORE all read. Those know no climbing, so a node keeps its first height.
func NS2(w io.Writer, names []string, way func(node int) []track.Fix, end time.Duration) error {
	out := bufio.NewWriter(w)
	for node, name := range names {
		fixes := withoutJumps(way(node))
		start := fixes[0].Position
		fmt.Fprintf(out, "# %s\n$node_(%d) set X_ %s\n$node_(%[2]d) set Y_ %[4]s\n$node_(%[2]d) set Z_ %[5]s\n",
			name, node, decimal(start.X), decimal(start.Y), decimal(start.Z))
		setdest := func(at time.Duration, to track.Fix, speed float64) {
			fmt.Fprintf(out, "$ns_ at %s \"$node_(%d) setdest %s %s %s\"\n",
				decimal(float64(at)/float64(time.Second)), node, decimal(to.Position.X), decimal(to.Position.Y), decimal(speed))
		}
		for i, to := range fixes[1:] {
			from := fixes[i]
			if length := math.Hypot(float64(to.Position.X-from.Position.X), float64(to.Position.Y-from.Position.Y)); length > 0 {
				setdest(from.At, to, length/(to.At-from.At).Seconds())
			}
		}
		if node == len(names)-1 { // the file has no other way to tell how long it lasts
			setdest(end, fixes[len(fixes)-1], 0)
		}
	}
	return out.Flush()
}

// withoutJumps leaves one fix at each time. A jump becomes a dash that arrives on time.
func withoutJumps(fixes []track.Fix) (smooth []track.Fix) {
	for i := 0; i < len(fixes); i++ {
		reached := fixes[i]
		for i+1 < len(fixes) && fixes[i+1].At == reached.At {
			i++
		}
		if len(smooth) > 0 && fixes[i] != reached {
			if last, leave := smooth[len(smooth)-1], reached.At-JumpTime; leave > last.At {
				share := float64(leave-last.At) / float64(reached.At-last.At)
				smooth = append(smooth, track.Fix{At: leave, Position: track.Between(last.Position, reached.Position, share)})
			}
		}
		smooth = append(smooth, fixes[i])
	}
	return smooth
}

func decimal[T ~float64](value T) string { return strconv.FormatFloat(float64(value), 'f', -1, 64) }
