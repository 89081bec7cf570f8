package captures

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/report"
)

// Summary is what the captures show. Its keys mean what they do in a run's summary.json, and its
// times are seconds from Start.
type Summary struct {
	Format   int                `json:"format"`
	Files    []File             `json:"files"`
	Start    *time.Time         `json:"start"` // of the earliest frame, by the first file's clock
	Duration float64            `json:"duration"`
	Totals   Totals             `json:"totals"`
	Loops    []Loop             `json:"loops"`
	Control  []analysis.Control `json:"control"`
	Unused   []Unused           `json:"unused"`
}

// File is one capture.
type File struct {
	Name        string  `json:"name"`
	Frames      int64   `json:"frames"`
	ClockOffset float64 `json:"clock_offset"` // added to its stamps
}

// Totals holds the figures of all files. Only Frames counts a transmission once for each file that has it.
type Totals struct {
	Frames         int64  `json:"frames"`
	UnicastHops    int64  `json:"unicast_hops"`
	LoopPackets    *int64 `json:"loop_packets"` // nil if no IP packet could be read
	ControlPackets int64  `json:"control_packets"`
	ControlBytes   int64  `json:"control_bytes"`
}

// Loop is one episode of one cycle.
type Loop struct {
	Destination string   `json:"destination"`
	Prefix      string   `json:"prefix"`
	Cycle       []string `json:"cycle"` // in forwarding order; "?" is what the captures do not show
	Start       float64  `json:"start"`
	End         float64  `json:"end"`
	Packets     int64    `json:"packets"`
	Filter      string   `json:"filter"` // for Wireshark
}

// Unused counts one kind of thing that could not be used or told.
type Unused struct {
	What  string `json:"what"`
	Count int64  `json:"count"`
}

// Warning names all that could not be used or told, or is empty.
func (s *Summary) Warning() string {
	var parts []string
	for _, u := range s.Unused {
		parts = append(parts, fmt.Sprintf("%s: %d", u.What, u.Count))
	}
	if parts == nil {
		return ""
	}
	return "not used, or not in full: " + strings.Join(parts, "; ")
}

const shownLoops = 10

// Text is the summary for a terminal.
func (s *Summary) Text() string {
	var out strings.Builder
	line := func(format string, args ...any) {
		out.WriteString(report.Harmless(fmt.Sprintf(format, args...)) + "\n")
	}
	what := s.Files[0].Name
	if len(s.Files) > 1 {
		what = count(int64(len(s.Files)), "file")
	}
	line("%s  %s  %s  %.1fs", s.verdict(), what, count(s.Totals.Frames, "frame"), s.Duration)
	if s.Totals.LoopPackets == nil {
		line("  no IP packet could be read")
		return out.String()
	}
	line("  %s, %s, %s", count(s.Totals.UnicastHops, "unicast hop"), count(*s.Totals.LoopPackets, "loop packet"),
		count(s.Totals.ControlPackets, "control packet"))
	for _, c := range s.Control {
		text := c.Protocol + ": " + count(c.Packets, "packet")
		for _, m := range c.Messages {
			text += fmt.Sprintf(", %d %s", m.Count, m.Type)
		}
		line("  %s", text)
	}
	for _, f := range s.Files {
		if f.ClockOffset != 0 {
			line("  the clock of %s was moved by %+.3fs, to match the packets that it shares", f.Name, f.ClockOffset)
		}
	}
	loops := slices.SortedStableFunc(slices.Values(s.Loops), func(a, b Loop) int { return cmp.Compare(b.Packets, a.Packets) })
	for _, l := range loops[:min(len(loops), shownLoops)] {
		span := fmt.Sprintf("%.1fs-%.1fs", l.Start, l.End)
		if length := l.End - l.Start; length < 0.1 {
			span = fmt.Sprintf("%.1fs, %.1fms", l.Start, 1000*length)
		}
		line("  to %s  loop %s  %s -> %s, %s", l.Destination, span, strings.Join(l.Cycle, " -> "), l.Cycle[0], count(l.Packets, "packet"))
		line("    Wireshark: %s", l.Filter)
	}
	if more := len(loops) - shownLoops; more > 0 {
		line("  and %s, which --json lists", count(int64(more), "smaller loop"))
	}
	return out.String()
}

func (s *Summary) verdict() string {
	switch {
	case len(s.Loops) > 0:
		return "LOOPS"
	case s.Totals.LoopPackets == nil || slices.ContainsFunc(s.Unused, func(u Unused) bool { return u.What == noteDoubt }):
		return "UNCLEAR"
	}
	return "NO LOOP"
}

func count(n int64, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}
