package aodv

import (
	"strings"
	"testing"
	"time"
)

func TestDefaultsAreSection10s(t *testing.T) {
	o := defaultOptions()
	equal(t, "error", o.Validate(), nil)
	r := o.resolve(false)
	equal(t, "times",
		[...]time.Duration{r.MyRouteTimeout, r.NetTraversalTime, r.PathDiscoveryTime, r.NextHopWait, r.DeletePeriod, r.BlacklistTimeout},
		[...]time.Duration{6000 * ms, 2800 * ms, 5600 * ms, 50 * ms, 15000 * ms, 16800 * ms})
	o.TTLStart = o.NetDiameter
	equal(t, "blacklist_timeout without rings", o.resolve(false).BlacklistTimeout, 5600*ms)
}

func TestTheRadioChoosesHellosOrNotification(t *testing.T) {
	o := defaultOptions()
	chosen := func(acks bool) [2]bool { return [2]bool{*o.resolve(acks).Hellos, *o.resolve(acks).LinkNotification} }
	equal(t, "without ACKs", chosen(false), [2]bool{true, false})
	equal(t, "with ACKs", chosen(true), [2]bool{false, true})
	o.HelloInterval = 500 * ms
	equal(t, "with ACKs and a hello_interval", chosen(true), [2]bool{true, true})
}

func TestABadSettingIsRefusedAtItsKey(t *testing.T) {
	for want, change := range map[string]func(*options){
		"net_diameter: 256 must be from 1 to 255":      func(o *options) { o.NetDiameter = 256 },
		"ttl_increment: 0 must":                        func(o *options) { o.TTLIncrement = 0 },
		"ttl_start: 36 must be at most net_diameter":   func(o *options) { o.TTLStart = 36 },
		"node_traversal_time: 0s must be from 1ms":     func(o *options) { o.NodeTraversalTime = 0 },
		"max_jitter: 1s must":                          func(o *options) { o.MaxJitter = time.Second },
		"active_route_timeout: 3s must be longer":      func(o *options) { o.HelloInterval = 2 * time.Second },
		"delete_period: 5s must be at least 12s":       func(o *options) { o.DeletePeriod = 5 * time.Second },
		"path_discovery_time: 1s must be at least":     func(o *options) { o.PathDiscoveryTime = time.Second },
		"hellos: nothing would notice":                 func(o *options) { o.Hellos, o.LinkProbes = new(bool), false },
		"hello_interval: has no effect":                func(o *options) { o.Hellos, o.HelloInterval = new(bool), ms },
		"next_hop_wait: has no effect":                 func(o *options) { plain(o); o.NextHopWait = ms },
		"gratuitous_rrep: has no effect without \"des": func(o *options) { o.DestinationOnly, o.GratuitousRREP = true, false },
	} {
		o := defaultOptions()
		change(o)
		if err := o.Validate(); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %s ...", err, want)
		}
	}
}
