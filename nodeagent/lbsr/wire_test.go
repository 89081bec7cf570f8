package lbsr

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/looproute"
	"github.com/manetbed/manetbed/nodeagent"
)

func samples() []looproute.Message {
	loaded := at(looproute.KindLoop, 1, "SMBS", 3)
	loaded.Riders = []looproute.Rider{{Path: pathOf("SAD"), Joined: 1}, {Path: pathOf("S"), Joined: 2}}
	return []looproute.Message{
		flooded(1, "SA"), at(looproute.KindRequest, 1, "SADMS", 3), at(looproute.KindRequest, 1, "SADMS", 4), loaded, at(looproute.KindLoop, 1, "SMS", 1),
		at(looproute.KindStart, 2, "SMDS", 1), at(looproute.KindKeepalive, 2, "SMDS", 2), dbreak(2, "SMDS", 1), at(looproute.KindProbe, 2, "SMS", 2),
		at(looproute.KindStop, 2, "SMDS", 1), at(looproute.KindData, 2, "SMDS", 1), at(looproute.KindData, 2, "SMDS", 2),
	}
}

func TestTheDocumentedLayout(t *testing.T) {
	m := dbreak(0x0102, "SDS", 1)
	equal(t, "shim", hex.EncodeToString(encode(m)[20:]), "3b050015"+"01020203"+"0a4d0045"+"0a4d00540a4d00450a4d0054"+"01")
}

func TestMalformedPacketsAreCountedAndDropped(t *testing.T) {
	bad := [][]byte{
		encode(at(0, 1, "SMS", 1)), encode(at(looproute.KindStart, 1, "SMD", 1)), encode(at(looproute.KindStart, 1, "SMSDS", 1)),
		encode(at(looproute.KindStart, 1, "SMS", 0)), encode(at(looproute.KindStart, 1, "SMS", 3)), encode(at(looproute.KindData, 1, "SDMS", 2)),
		encode(dbreak(1, "SMDS", 3)), encode(flooded(1, "SAS")), encode(flooded(1, "")),
	}
	for _, m := range samples() {
		whole := encode(m)
		if _, _, err := looproute.ParsePacket(whole); err != nil {
			t.Errorf("%+v: %v", m, err)
		}
		for size := range whole {
			bad = append(bad, whole[:size])
		}
	}
	m := newLone(t, MultiRouteDefinition(), 'M')
	for _, p := range bad {
		m.Receive(0, nodeagent.Frame{Packet: p})
	}
	m.wait(time.Minute).sends()
	equal(t, "malformed", int(m.malformed), len(bad))
}

func TestTablesAreBounded(t *testing.T) {
	m := newLone(t, MultiRouteDefinition(), 'M')
	for i := range 2 * maxWatches {
		m.hears(flooded(uint16(i), "S")).hears(at(looproute.KindStart, uint16(i), "SMDS", 1))
		m.Unrouted(0, datagram(address.IPv4(i)))
	}
	equal(t, "floods", m.floods.Len(), maxFloods)
	equal(t, "watches", len(m.watches), maxWatches)
	equal(t, "targets", len(m.targets), maxTargets)
}

func TestSettingsAreChecked(t *testing.T) {
	equal(t, "the defaults", defaultMultiOptions().Validate(), nil)
	for key, spoil := range map[string]func(*multiOptions){
		"max_jitter":          func(o *multiOptions) { o.Common.MaxJitter = -1 },
		"request_timeout":     func(o *multiOptions) { o.Common.RequestTimeout = 0 },
		"max_request_timeout": func(o *multiOptions) { o.Common.RequestTimeout = 9 * time.Second },
		"cache_timeout":       func(o *multiOptions) { o.Common.CacheTimeout = time.Second },
		"max_copies":          func(o *multiOptions) { o.Common.MaxCopies = 0 },
		"spare_loop_messages": func(o *multiOptions) { o.Common.SpareLoops = -1 },
		"keepalive_interval":  func(o *multiOptions) { o.Common.KeepaliveInterval = 0 },
		"break_timeout":       func(o *multiOptions) { o.Common.KeepaliveInterval = time.Second },
		"idle_timeout":        func(o *multiOptions) { o.Common.IdleTimeout = 0 },
		"buffer_size":         func(o *multiOptions) { o.Common.BufferSize = 0 },
		"buffer_timeout":      func(o *multiOptions) { o.Common.BufferTimeout = 0 },
		"max_loops":           func(o *multiOptions) { o.MaxLoops = 0 },
		"revalidation_wait":   func(o *multiOptions) { o.Revalidate, o.RevalidationWait = false, time.Second },
	} {
		o := defaultMultiOptions()
		spoil(o)
		if err := o.Validate(); err == nil || !strings.HasPrefix(err.Error(), key+": ") {
			t.Errorf("%s: got %v", key, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, m := range samples() {
		f.Add(uint8(m.Kind), m.Append(nil))
	}
	f.Fuzz(func(t *testing.T, k uint8, body []byte) {
		looproute.ReportMessages(body, func(string, int) {})
		if m, err := looproute.ParseMessage(looproute.Kind(k), body); err == nil && (!bytes.Equal(m.Append(nil), body) || m.Size() != len(body)) {
			t.Errorf("%x was read as %+v", body, m)
		}
	})
}

// FuzzReceive holds that whatever a source, relay or target hears, it sends only what others can read.
func FuzzReceive(f *testing.F) {
	all := samples()
	for i, m := range all {
		f.Add(encode(m), encode(all[(i+4)%len(all)]))
		f.Add(encode(all[2]), encode(m))
	}
	f.Fuzz(func(t *testing.T, first, second []byte) {
		for _, protocol := range both {
			for _, letter := range []byte("SMD") {
				l := newLone(t, protocol, letter)
				l.lastID = 0
				l.hasData()
				for _, p := range [][]byte{first, second, first} {
					l.Receive(l.now, nodeagent.Frame{Packet: p})
					l.wait(100 * time.Millisecond)
				}
				for _, sent := range l.wait(3 * time.Second).Sent {
					if _, m, err := looproute.ParsePacket(sent.Packet); err != nil {
						t.Fatalf("%c sent %+v: %v", letter, m, err)
					}
				}
			}
		}
	})
}
