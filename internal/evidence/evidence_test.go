package evidence

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/testenv"
)

var pair = &plan.Plan{Capture: plan.CaptureHeaders, Nodes: []plan.Node{{Name: "a"}, {Name: "gate"}}, Flows: make([]plan.Flow, 2)}

var routeEvent = Event{At: 1500 * time.Millisecond, Kind: RouteSet, Route: Route{
	Prefix: netip.MustParsePrefix("fd77::2/128"), Via: []netip.Addr{address.LinkLocal(1)}, Metric: 3,
}}

func check(t testing.TB, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

// recorded returns one of the files that write made.
func recorded(t *testing.T, name string, write func(*Writer)) []byte {
	t.Helper()
	dir := t.TempDir()
	w, err := Create(dir, pair)
	check(t, err)
	write(w)
	check(t, w.Flush())
	data, err := os.ReadFile(filepath.Join(dir, name))
	check(t, err, w.Close(), w.Close(), w.Flush())
	write(w)
	return data
}

func readsBack[T any](t *testing.T, next func() (T, error), want []T) {
	t.Helper()
	for _, record := range want {
		if got, err := next(); err != nil || !reflect.DeepEqual(got, record) {
			t.Fatalf("got %+v, %v; want %+v", got, err, record)
		}
	}
	if _, err := next(); !errors.Is(err, io.EOF) {
		t.Fatalf("got %v at the end", err)
	}
}

func TestEventsAndTrafficReadBack(t *testing.T) {
	events := []Event{
		routeEvent, {At: time.Hour + 1, Kind: LinkDown, Node: 1},
		{At: time.Hour + 1, Kind: Scripted, Node: NoNode, Text: "say \"é\\\n\x1b"},
	}
	data := recorded(t, EventsFile, func(w *Writer) {
		for _, e := range events {
			if e.Kind == Scripted {
				e.At = 0 // to be raised
			}
			w.Event(e)
		}
	})
	readsBack(t, NewEventReader(bytes.NewReader(data), "e", pair).Next, events)
	const want = `{"time":1.500000000,"type":"route-set","node":"a","prefix":"fd77::2/128","destination":"gate",` +
		`"via":["fe80::77:ff:fe00:2"],"next_hops":["gate"],"metric":3}`
	if line, _, _ := strings.Cut(string(data), "\n"); line != want {
		t.Errorf("got %s", line)
	}
	traffic := []Traffic{{At: 7, Kind: Arrived, Flow: 1, Seq: 9}, {At: 5, Kind: Sent, Flow: 1, Seq: 9}}
	data = recorded(t, TrafficFile, func(w *Writer) { w.Traffic(traffic[0]); w.Traffic(traffic[1]) })
	readsBack(t, NewTrafficReader(bytes.NewReader(data), "t", pair).Next, traffic)
}

func TestCaptureIsWhatPcapgoWrites(t *testing.T) {
	var want bytes.Buffer
	reference, err := pcapgo.NewNgWriterInterface(&want, pcapgo.NgInterface{Name: "a", LinkType: layers.LinkTypeEthernet},
		pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "manetbed"}})
	check(t, err)
	_, err = reference.AddInterface(pcapgo.NgInterface{Name: "gate", LinkType: layers.LinkTypeEthernet})
	check(t, err)
	random := rand.New(rand.NewPCG(1, 1))
	var whole, kept []Frame
	for i := range 5000 {
		data := bytes.Repeat([]byte{byte(i)}, 1+random.IntN(400))
		f := Frame{At: time.Duration(i) * 999999937, Node: random.IntN(2), Inbound: random.IntN(2) == 0, Length: len(data), Data: data}
		whole = append(whole, f)
		flags := pcapgo.NgEpbFlags{Direction: pcapgo.NgEpbFlagDirectionOutbound}
		if f.Inbound {
			flags.Direction = pcapgo.NgEpbFlagDirectionInbound
		}
		if f.Inbound || i%2 == 0 {
			f.Data = data[:min(len(data), 128)]
		}
		kept = append(kept, f)
		check(t, reference.WritePacketWithOptions(gopacket.CaptureInfo{
			Timestamp: time.Unix(0, int64(f.At)), CaptureLength: len(f.Data), Length: f.Length, InterfaceIndex: f.Node,
		}, f.Data, pcapgo.NgPacketOptions{Flags: &flags}))
	}
	check(t, reference.Flush())
	got := recorded(t, CaptureFile, func(w *Writer) {
		for _, f := range whole {
			w.Frame(f)
		}
	})
	if !bytes.Equal(got, want.Bytes()) {
		t.Error("the capture differs from pcapgo's")
	}
	readsBack(t, NewFrameReader(&want, "c", pair).Next, kept)
}

func TestTsharkReadsTheCapture(t *testing.T) {
	tshark := exec.Command(testenv.Tool(t, "tshark"), "-r", "-", "-T", "fields", "-e", "frame.time_epoch",
		"-e", "frame.interface_name", "-e", "frame.packet_flags_direction", "-e", "frame.len", "-e", "frame.cap_len")
	tshark.Stdin = bytes.NewReader(recorded(t, CaptureFile, func(w *Writer) {
		w.Frame(Frame{At: 71*time.Second + 1, Data: make([]byte, 61)})
		w.Frame(Frame{At: time.Second, Node: 1, Inbound: true, Data: make([]byte, 1514)})
	}))
	got, err := tshark.Output()
	check(t, err)
	if string(got) != "71.000000001\ta\t0x00000002\t61\t61\n71.000000001\tgate\t0x00000001\t1514\t128\n" {
		t.Errorf("tshark saw:\n%s", got)
	}
}

func TestRecordingDoesNotAllocate(t *testing.T) {
	w, err := Create(t.TempDir(), pair)
	check(t, err)
	data := make([]byte, 1514)
	if n := testing.AllocsPerRun(500, func() {
		w.Frame(Frame{Data: data})
		w.Event(routeEvent)
		w.Traffic(Traffic{Kind: Sent})
	}); n > 0 {
		t.Errorf("%g allocations", n)
	}
	w.Frame(Frame{Node: 2})
	if w.Flush() == nil || w.Close() == nil {
		t.Error("an error did not stick")
	}
}

func TestRunFile(t *testing.T) {
	dir := t.TempDir()
	check(t, WriteRun(dir, Run{Seconds: 2}))
	if got, err := ReadRun(dir); err != nil || got.Seconds != 2 || got.Format != Format {
		t.Errorf("got %+v, %v", got, err)
	}
	check(t, WriteRun(dir, Run{Format: Format + 1}))
	if _, err := ReadRun(dir); err == nil || !strings.Contains(err.Error(), "newer manetbed") {
		t.Errorf("a later format gave %v", err)
	}
}

func BenchmarkWriterFrame(b *testing.B) {
	w, err := Create(b.TempDir(), pair)
	check(b, err)
	data := make([]byte, 1514)
	for b.Loop() {
		w.Frame(Frame{Data: data})
	}
	check(b, w.Close())
}
