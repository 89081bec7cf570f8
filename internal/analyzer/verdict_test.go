package analyzer

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
)

func TestExitCodes(t *testing.T) {
	expect := func(key, op string, value float64) plan.Expectation {
		return plan.Expectation{Key: key, Op: op, Value: value}
	}
	sound := expect("delivery", ">=", 0.7)
	for i, c := range []struct {
		want     int
		expect   plan.Expectation
		fidelity evidence.Fidelity
	}{
		{0, sound, evidence.Fidelity{LateP99Ms: 20, LateMaxMs: 500}},
		{1, expect("delivery", ">", 0.7), evidence.Fidelity{}},
		{1, expect("flow_cuts", "!=", 1), evidence.Fidelity{}},
		{0, expect("delay_p99_ms", "<", 3), evidence.Fidelity{LateP99Ms: 0.9}},
		{3, expect("delay_p99_ms", "<", 3), evidence.Fidelity{LateP99Ms: 1.1}},
		{3, sound, evidence.Fidelity{TestbedDrops: 1}},
		{3, sound, evidence.Fidelity{CaptureDrops: 1}},
		{3, sound, evidence.Fidelity{LateP99Ms: 20.1}},
		{3, sound, evidence.Fidelity{LateMaxMs: 501}},
	} {
		s := flowScript(unheard)
		s.plan.Expect, s.run.Fidelity = []plan.Expectation{c.expect}, c.fidelity
		got := s.live()
		equal(t, fmt.Sprint("case ", i), []any{got.ExitCode(), got.Passed}, asJSON([]any{c.want, c.want == 0}))
		s.run.Failures = []evidence.Failure{{Node: "n1"}}
		equal(t, "with a failure", s.live().ExitCode(), asJSON(max(c.want, 1)))
	}
	for key := range plan.Totals {
		if total(flowScript(unheard).live().Totals, key) == nil && total(newScript(1).live().Totals, key) == nil {
			t.Errorf("%s cannot be expected", key)
		}
	}
	idle := newScript(1)
	idle.plan.Expect = []plan.Expectation{expect("flow_cuts", "==", 0)}
	equal(t, "nothing to measure", idle.live().ExitCode(), "1")
}

func TestControlTraffic(t *testing.T) {
	s := newScript(3)
	s.plan.Nodes[1].Routing.Command = "router"
	s.decoders = []Decoder{{Protocol: "mine", Port: 698, Messages: func(payload []byte, report func(string, int)) { report("HELLO", len(payload)) }}}
	all, body := netip.MustParseAddr("255.255.255.255"), make([]byte, 200)
	for node := range 2 {
		for _, ip := range [][]byte{
			udp4(node, all, 698, 1, body), udp4(node, all, 6696, 2, body), udp4(node, all, 5000, 3, body),
			udp4(node, netip.MustParseAddr("239.1.1.1"), 5000, 4, body), ip4(node, 2, protoOSPF, 5, body),
			ip4(node, 2, packet.ProtoIGMP, 6, body), ip6(node, netip.MustParseAddr("ff02::1"), packet.ProtoICMPv6, body),
		} {
			s.frame(0, node, false, ethernet(node, address.Broadcast, ip, 0))
			s.frame(0, 2, true, ethernet(node, address.Broadcast, ip, 0))
		}
		for _, kind := range []string{"\x08\x06", "\x43\x05"} {
			s.frame(0, node, false, []byte("\xff\xff\xff\xff\xff\xffsource"+kind+"0123456789"))
		}
		s.carry(0, udp4(node, address.IPv4(2), 5000, 7, body), node, 2)
	}
	equal(t, "control", fmt.Sprint(s.analyse(t).Control),
		`"[{babel 2 456 []} {mine 2 456 [{HELLO 2 400}]} {ospf 2 440 []} {other-non-ip 1 10 []} {other-udp 1 228 []}]"`)
}

func TestDamagedFolders(t *testing.T) {
	s := flowScript(func(s *script, at time.Duration, seq int) {
		s.send(at, seq, 0, 1, 2)
		s.traffic(at+2*ms, evidence.Arrived, seq)
		s.event(evidence.Event{At: at, Kind: evidence.Scripted, Node: evidence.NoNode, Text: "half the file is half the run"})
	})
	for _, name := range []string{evidence.EventsFile, evidence.TrafficFile, evidence.CaptureFile} {
		for _, s.run.Ended = range []bool{false, true} {
			dir := s.write(t)
			path := filepath.Join(dir, name)
			data, err := os.ReadFile(path)
			must(t, err)
			must(t, os.WriteFile(path, data[:len(data)/2+3], 0o600))
			got, err := Folder(dir, s.plan, nil, nil)
			must(t, err)
			if got.ExitCode() != 3 || !strings.Contains(asJSON(got.Invalid), name) || got.Totals.Sent < 40 || got.Totals.Delivered != got.Totals.Sent || *got.Totals.FlowCuts > 0 {
				t.Errorf("half of %s gave %s", name, asJSON(got))
			}
			must(t, os.WriteFile(path, append(data, "this is not a record\n"...), 0o600))
			if _, err = Folder(dir, s.plan, nil, nil); s.run.Ended != (err != nil && strings.Contains(err.Error(), name)) {
				t.Errorf("rubbish in %s, ended %v: %v", name, s.run.Ended, err)
			}
		}
	}
}

// FuzzFolder covers the three readers, and the analysis of whatever they let through.
func FuzzFolder(f *testing.F) {
	s := flowScript(unheard)
	s.steps = s.steps[:20]
	s.route(0, 0, "10.77.0.0/16", 1)
	s.carry(0, marked(2, 9), 0, 1, 0)
	dir := s.write(f)
	names := []string{evidence.EventsFile, evidence.TrafficFile, evidence.CaptureFile}
	var seeds [3][]byte
	for i, name := range names {
		var err error
		seeds[i], err = os.ReadFile(filepath.Join(dir, name))
		must(f, err)
	}
	f.Add(seeds[0], seeds[1], seeds[2])
	f.Fuzz(func(t *testing.T, events, traffic, capture []byte) {
		for i, data := range [][]byte{events, traffic, capture} {
			must(t, os.WriteFile(filepath.Join(dir, names[i]), data, 0o600))
		}
		if got, err := Folder(dir, s.plan, nil, nil); err == nil && got.Totals.Delivered > got.Totals.Sent {
			t.Errorf("more delivered than sent: %s", asJSON(got))
		}
	})
}

func TestWhatTheHostMayHaveDroppedIsNoRadioLoss(t *testing.T) {
	for drops, want := range []string{`["loss",{"loss":30}]`, `[null,{"unknown":30}]`} {
		s := flowScript(unheard)
		s.run.Fidelity.TestbedDrops = int64(drops)
		cut := s.live().Flows[0].Cuts[0]
		equal(t, "the cause", []any{cut.Cause, cut.Packets}, want)
	}
}
