package evidence

import (
	"bytes"
	"math/rand/v2"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/testenv"
)

func wirelessCapture(t *testing.T, capture plan.Capture, frames ...Frame) []byte {
	t.Helper()
	dir := t.TempDir()
	w, err := Create(dir, &plan.Plan{Capture: capture, Radiotap: true, Nodes: pair.Nodes})
	check(t, err)
	for _, f := range frames {
		w.Frame(f)
	}
	check(t, w.Close())
	data, err := os.ReadFile(filepath.Join(dir, CaptureFile))
	check(t, err)
	return data
}

func TestRadiotapReadsBackAsTheSameEthernetFrames(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	var whole, headers []Frame
	for i := range 3000 {
		f := Frame{At: time.Duration(i), Node: i % 2, Inbound: random.IntN(2) == 0, Length: 1 + random.IntN(300)}
		for range f.Length {
			f.Data = append(f.Data, byte(random.Uint32()))
		}
		if f.Inbound {
			f.Signal, f.Rate = -float64(random.IntN(129)), 500e3*float64(random.IntN(256))
		}
		whole = append(whole, f)
		f.Data = f.Headers()
		headers = append(headers, f)
	}
	for capture, want := range map[plan.Capture][]Frame{plan.CaptureFull: whole, plan.CaptureHeaders: headers} {
		readsBack(t, NewFrameReader(bytes.NewReader(wirelessCapture(t, capture, whole...)), "c", pair).Next, want)
	}
}

func TestTsharkReadsRadiotap(t *testing.T) {
	from, to := address.MACOf(0), address.MACOf(1)
	data := packet.AppendUDP(slices.Concat(to[:], from[:], []byte{8, 0}),
		netip.AddrPortFrom(address.IPv4(0), 9), netip.AddrPortFrom(address.IPv4(1), 9), 1, 0, make([]byte, 1000))
	tshark := exec.Command(testenv.Tool(t, "tshark"), "-n", "-r", "-", "-T", "fields", "-E", "separator=,")
	for _, field := range strings.Fields("wlan_radio.signal_dbm radiotap.datarate wlan.sa wlan.da ip.dst udp.length frame.len _ws.malformed") {
		tshark.Args = append(tshark.Args, "-e", field)
	}
	tshark.Stdin = bytes.NewReader(wirelessCapture(t, plan.CaptureHeaders,
		Frame{Data: data},
		Frame{Node: 1, Inbound: true, Signal: -70.6, Rate: 5.5e6, Data: data},
		Frame{Node: 1, Inbound: true, Signal: -200, Rate: 1.2e6, Data: data}, // radiotap can state neither
		Frame{Node: 1, Inbound: true, Signal: 3, Rate: 1e9, Data: data},
	))
	got, err := tshark.Output()
	check(t, err)
	const same = ",02:77:00:00:00:01,02:77:00:00:00:02,10.77.0.2,1008,"
	if want := "," + same + "1068,\n-71,5.5" + same + "1070,\n-128," + same + "1069,\n3," + same + "1069,\n"; string(got) != want {
		t.Errorf("tshark saw:\n%swant:\n%s", got, want)
	}
}

func TestADamagedRadiotapFrameIsAnError(t *testing.T) {
	head := len(wirelessCapture(t, plan.CaptureFull)) + 8 + packetFields
	for offset, want := range map[int]string{0: "no radiotap", 2: "radiotap header is not", 7: "radiotap header is not", 8: "802.11", 32: "SNAP"} {
		data := wirelessCapture(t, plan.CaptureFull, Frame{Data: make([]byte, 60)})
		data[head+offset] ^= 0x80
		if _, err := NewFrameReader(bytes.NewReader(data), "c", pair).Next(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("byte %d: got %v, want %q", offset, err, want)
		}
	}
}

func TestRadiotapDoesNotAllocate(t *testing.T) {
	b, f := make([]byte, 0, 256), Frame{Inbound: true, Rate: 2e6, Data: make([]byte, 100)}
	if n := testing.AllocsPerRun(100, func() { appendFrame(b, f, true) }); n > 0 {
		t.Errorf("%g allocations", n)
	}
}
