package analyzer

import (
	"io"
	"net/netip"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
)

func busyScript() *script {
	s := newScript(5)
	s.plan.Flows = []plan.Flow{{To: 4, Interval: ms, Stop: time.Hour}}
	return s
}

// busy plays a flow of 1,000 packets a second over four hops. Of each 100, one loops and four are lost.
func busy(to sink, first, packets int) (frames int) {
	for node := range 4 {
		to.Event(evidence.Event{Kind: evidence.LinkUp, Node: node, Peer: node + 1})
	}
	to.Traffic(evidence.Traffic{At: time.Duration(first) * ms, Kind: evidence.FlowOn})
	for seq := first; seq < first+packets; seq++ {
		at, ip, path := time.Duration(seq)*ms, marked(4, seq), []int{0, 1, 2, 3, 4}
		if seq%100 == 1 {
			path = []int{0, 1, 2, 1, 2, 1, 2, 3, 4}
		} else if seq%25 == 0 {
			path = path[:3]
		}
		to.Traffic(evidence.Traffic{At: at, Kind: evidence.Sent, Seq: seq})
		for i := range len(path) - 1 {
			data := ethernet(path[i], address.MACOf(path[i+1]), ip, i)
			to.Frame(evidence.Frame{At: at, Node: path[i], Data: data})
			to.Frame(evidence.Frame{At: at, Node: path[i+1], Inbound: true, Data: data})
			frames += 2
		}
		if len(path) > 3 {
			to.Traffic(evidence.Traffic{At: at + ms/2, Kind: evidence.Arrived, Seq: seq})
		}
	}
	return frames
}

// BenchmarkFolder has a plain read of the same capture as its baseline.
func BenchmarkFolder(b *testing.B) {
	s, frames := busyScript(), 0
	s.steps = []step{{do: func(to sink) { frames = busy(to, 0, 125000) }}}
	dir := s.write(b)
	var reading, analysing time.Duration
	for b.Loop() {
		start := time.Now()
		file, err := os.Open(filepath.Join(dir, evidence.CaptureFile))
		must(b, err)
		_, err = io.CopyBuffer(struct{ io.Writer }{io.Discard}, struct{ io.Reader }{file}, make([]byte, 256<<10))
		must(b, err)
		must(b, file.Close())
		read := time.Now()
		got, err := Folder(dir, s.plan, nil, nil)
		must(b, err)
		reading, analysing = reading+read.Sub(start), analysing+time.Since(read)
		if got.Totals.Delivered != 120000 || *got.Totals.LoopPackets != 1250 {
			b.Fatalf("wrong totals: %s", asJSON(got.Totals))
		}
	}
	b.ReportMetric(float64(frames*b.N)/analysing.Seconds()/1e6, "Mframes/s")
	b.ReportMetric(float64(frames*b.N)/reading.Seconds()/1e6, "read-Mframes/s")
	b.ReportMetric(analysing.Seconds()/reading.Seconds(), "x-read")
}

// BenchmarkMemory compares the largest live heap over 1 million frames with that over 8 million.
func BenchmarkMemory(b *testing.B) {
	for b.Loop() {
		a := New(busyScript().plan, nil)
		var short, long float64
		for part := range 40 {
			busy(a, part*25000, 25000)
			var stats runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&stats)
			if long = max(long, float64(stats.HeapAlloc)/1e6); part < 5 {
				short = long
			}
		}
		b.ReportMetric(short, "MB-at-1M-frames")
		b.ReportMetric(long, "MB-at-8M-frames")
		b.ReportMetric(long/short, "x-growth")
	}
}

// BenchmarkTables fills the tables of 210 nodes in a line, which gives the longest paths to follow.
func BenchmarkTables(b *testing.B) {
	const nodes = 210
	for b.Loop() {
		a := New(newScript(nodes).plan, nil)
		for i := range nodes * nodes {
			node, target := i/nodes, i%nodes
			next := node + max(min(target-node, 1), -1)
			a.Event(evidence.Event{At: time.Duration(i), Kind: evidence.RouteSet, Node: node, Route: evidence.Route{
				Prefix: netip.PrefixFrom(address.IPv4(target), 32), Via: []netip.Addr{address.IPv4(next)},
			}})
		}
	}
}
