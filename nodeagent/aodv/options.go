package aodv

import (
	"cmp"
	"errors"
	"fmt"
	"time"
)

// options are the keys under "routing". A zero or nil field whose default depends on other settings
// stays so, and so still follows them when a saved scenario is changed.
type options struct {
	ActiveRouteTimeout time.Duration `yaml:"active_route_timeout"`
	MyRouteTimeout     time.Duration `yaml:"my_route_timeout,omitempty"`
	DeletePeriod       time.Duration `yaml:"delete_period,omitempty"`

	NetDiameter       int           `yaml:"net_diameter"`
	NodeTraversalTime time.Duration `yaml:"node_traversal_time"`
	NetTraversalTime  time.Duration `yaml:"net_traversal_time,omitempty"`
	PathDiscoveryTime time.Duration `yaml:"path_discovery_time,omitempty"`
	TTLStart          int           `yaml:"ttl_start"`
	TTLIncrement      int           `yaml:"ttl_increment"`
	TTLThreshold      int           `yaml:"ttl_threshold"`
	TimeoutBuffer     int           `yaml:"timeout_buffer"`
	RREQRetries       int           `yaml:"rreq_retries"`
	RREQRateLimit     int           `yaml:"rreq_ratelimit"`
	RERRRateLimit     int           `yaml:"rerr_ratelimit"`
	GratuitousRREP    bool          `yaml:"gratuitous_rrep"`
	DestinationOnly   bool          `yaml:"destination_only"`
	MaxJitter         time.Duration `yaml:"max_jitter"`

	LinkNotification *bool         `yaml:"link_notification,omitempty"`
	Hellos           *bool         `yaml:"hellos,omitempty"`
	HelloInterval    time.Duration `yaml:"hello_interval"`
	AllowedHelloLoss int           `yaml:"allowed_hello_loss"`

	RREPAck          bool          `yaml:"rrep_ack"`
	LinkProbes       bool          `yaml:"link_probes"`
	NextHopWait      time.Duration `yaml:"next_hop_wait,omitempty"`
	NextHopRetries   int           `yaml:"next_hop_retries"`
	BlacklistTimeout time.Duration `yaml:"blacklist_timeout,omitempty"`

	BufferSize    int           `yaml:"buffer_size"`
	BufferTimeout time.Duration `yaml:"buffer_timeout"`
}

const defaultHelloInterval = time.Second

// defaultOptions holds the values of section 10, and then our own.
func defaultOptions() *options {
	return &options{
		ActiveRouteTimeout: 3 * time.Second, HelloInterval: defaultHelloInterval, AllowedHelloLoss: 2,
		NetDiameter: 35, NodeTraversalTime: 40 * time.Millisecond,
		TTLStart: 1, TTLIncrement: 2, TTLThreshold: 7, TimeoutBuffer: 2,
		RREQRetries: 2, RREQRateLimit: 10, RERRRateLimit: 10,

		GratuitousRREP: true, MaxJitter: 10 * time.Millisecond,
		RREPAck: true, LinkProbes: true, NextHopRetries: 2,
		BufferSize: 64, BufferTimeout: 30 * time.Second,
	}
}

// resolve fills in what is unset, for a radio with or without ACKs.
func (o *options) resolve(acknowledged bool) options {
	r := *o
	notified := acknowledged && !isOff(o.LinkNotification)
	hellos := isOn(o.Hellos) || o.Hellos == nil && (!notified || o.tunesHellos())
	r.LinkNotification, r.Hellos = &notified, &hellos
	r.MyRouteTimeout = cmp.Or(r.MyRouteTimeout, 2*r.ActiveRouteTimeout)
	r.NetTraversalTime = cmp.Or(r.NetTraversalTime, 2*r.NodeTraversalTime*time.Duration(r.NetDiameter))
	r.PathDiscoveryTime = cmp.Or(r.PathDiscoveryTime, 2*r.NetTraversalTime)
	r.NextHopWait = cmp.Or(r.NextHopWait, r.NodeTraversalTime+10*time.Millisecond)
	r.DeletePeriod = cmp.Or(r.DeletePeriod, max(5*max(r.ActiveRouteTimeout, r.HelloInterval), 2*r.longestLifetime()))
	tries := max(r.RREQRetries, 1)
	if r.hasRings() {
		tries = (r.TTLThreshold-r.TTLStart)/r.TTLIncrement + 1 + r.RREQRetries
	}
	r.BlacklistTimeout = cmp.Or(r.BlacklistTimeout, time.Duration(tries)*r.NetTraversalTime)
	return r
}

func isOn(setting *bool) bool { return setting != nil && *setting }

func isOff(setting *bool) bool { return setting != nil && !*setting }

func (o *options) tunesHellos() bool {
	d := defaultOptions()
	return o.HelloInterval != d.HelloInterval || o.AllowedHelloLoss != d.AllowedHelloLoss
}

func (o *options) hasRings() bool { return o.TTLStart <= o.TTLThreshold && o.TTLStart < o.NetDiameter }

// longestLifetime is the most that one message or packet gives a route.
func (o *options) longestLifetime() time.Duration {
	return max(o.ActiveRouteTimeout, o.MyRouteTimeout, 2*o.NetTraversalTime)
}

func (o *options) helloLifetime() time.Duration {
	return time.Duration(o.AllowedHelloLoss) * o.HelloInterval
}

// Validate refuses a value out of range, and a setting that the others leave without effect.
func (o *options) Validate() error {
	if err := cmp.Or(o.validateCounts(), o.validateTimes(), o.validateEffect()); err != nil {
		return err
	}
	r := o.resolve(false)
	switch {
	case o.TTLStart > o.NetDiameter:
		return fmt.Errorf("ttl_start: %d must be at most net_diameter, which is %d", o.TTLStart, o.NetDiameter)
	case o.MaxJitter < 0 || o.MaxJitter > o.NodeTraversalTime:
		return fmt.Errorf("max_jitter: %v must be from 0s to node_traversal_time, which is %v", o.MaxJitter, o.NodeTraversalTime)
	case r.NetTraversalTime < o.NodeTraversalTime:
		return fmt.Errorf("net_traversal_time: %v must be at least node_traversal_time, which is %v", r.NetTraversalTime, o.NodeTraversalTime)
	case r.PathDiscoveryTime < r.NetTraversalTime:
		return fmt.Errorf("path_discovery_time: %v must be at least net_traversal_time, which is %v", r.PathDiscoveryTime, r.NetTraversalTime)
	case *r.Hellos && o.ActiveRouteTimeout <= o.helloLifetime():
		return fmt.Errorf("active_route_timeout: %v must be longer than allowed_hello_loss x hello_interval, which is %v",
			o.ActiveRouteTimeout, o.helloLifetime())
	case r.DeletePeriod < 2*r.longestLifetime():
		return fmt.Errorf("delete_period: %v must be at least %v, twice the longest lifetime of a route, or routes can loop",
			r.DeletePeriod, 2*r.longestLifetime())
	case isOff(o.Hellos) && !o.LinkProbes && !isOn(o.LinkNotification):
		return errors.New(`hellos: nothing would notice a broken link; add "link_notification: true" or "link_probes: true"`)
	}
	return nil
}

// NeedsACKs names the key, if any, that has no effect on a radio without acknowledgements.
func (o *options) NeedsACKs() string {
	if isOn(o.LinkNotification) {
		return "link_notification"
	}
	return ""
}

func (o *options) validateCounts() error {
	for _, c := range []struct {
		key                    string
		value, lowest, highest int
	}{
		{"net_diameter", o.NetDiameter, 1, 255},
		{"ttl_start", o.TTLStart, 1, 255},
		{"ttl_increment", o.TTLIncrement, 1, 255},
		{"ttl_threshold", o.TTLThreshold, 1, 255},
		{"timeout_buffer", o.TimeoutBuffer, 0, 255},
		{"rreq_retries", o.RREQRetries, 0, 10},
		{"rreq_ratelimit", o.RREQRateLimit, 1, 10000},
		{"rerr_ratelimit", o.RERRRateLimit, 1, 10000},
		{"allowed_hello_loss", o.AllowedHelloLoss, 1, 255},
		{"next_hop_retries", o.NextHopRetries, 0, 10},
		{"buffer_size", o.BufferSize, 1, 10000},
	} {
		if c.value < c.lowest || c.value > c.highest {
			return fmt.Errorf("%s: %d must be from %d to %d", c.key, c.value, c.lowest, c.highest)
		}
	}
	return nil
}

func (o *options) validateTimes() error {
	for _, t := range []struct {
		key     string
		value   time.Duration
		derived bool
	}{
		{"active_route_timeout", o.ActiveRouteTimeout, false},
		{"node_traversal_time", o.NodeTraversalTime, false},
		{"hello_interval", o.HelloInterval, false},
		{"buffer_timeout", o.BufferTimeout, false},
		{"my_route_timeout", o.MyRouteTimeout, true},
		{"delete_period", o.DeletePeriod, true},
		{"net_traversal_time", o.NetTraversalTime, true},
		{"path_discovery_time", o.PathDiscoveryTime, true},
		{"next_hop_wait", o.NextHopWait, true},
		{"blacklist_timeout", o.BlacklistTimeout, true},
	} {
		if (t.value != 0 || !t.derived) && (t.value < time.Millisecond || t.value > time.Hour) {
			return fmt.Errorf("%s: %v must be from 1ms to 1h", t.key, t.value)
		}
	}
	return nil
}

func (o *options) validateEffect() error {
	d := defaultOptions()
	const hellos, asking = `"hellos: true"`, `"rrep_ack: true" or "link_probes: true"`
	asks := o.RREPAck || o.LinkProbes
	for _, s := range []struct {
		key, needs    string
		changed, used bool
	}{
		{"hello_interval", hellos, o.HelloInterval != d.HelloInterval, !isOff(o.Hellos)},
		{"allowed_hello_loss", hellos, o.AllowedHelloLoss != d.AllowedHelloLoss, !isOff(o.Hellos)},
		{"next_hop_wait", asking, o.NextHopWait != 0, asks},
		{"next_hop_retries", asking, o.NextHopRetries != d.NextHopRetries, asks},
		{"blacklist_timeout", `"rrep_ack: true", "link_probes: true" or "link_notification: true"`, o.BlacklistTimeout != 0, asks || isOn(o.LinkNotification)},
		{"gratuitous_rrep", `"destination_only: false"`, o.GratuitousRREP != d.GratuitousRREP, !o.DestinationOnly},
	} {
		if s.changed && !s.used {
			return fmt.Errorf("%s: has no effect without %s; set that, or remove this key", s.key, s.needs)
		}
	}
	return nil
}
