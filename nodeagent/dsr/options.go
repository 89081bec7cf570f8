package dsr

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// options are the keys under "routing" for dsr.
type options struct {
	OneWay     bool `yaml:"one_way"`
	commonKeys `yaml:",inline"`
	twoWayKeys `yaml:",inline"`
	oneWayKeys `yaml:",inline"`
}

type commonKeys struct {
	DiscoveryHopLimit int           `yaml:"discovery_hop_limit"`
	BroadcastJitter   time.Duration `yaml:"broadcast_jitter"`
	SendBufferSize    int           `yaml:"send_buffer_size"`
	SendBufferTimeout time.Duration `yaml:"send_buffer_timeout"`
	RequestTableSize  int           `yaml:"request_table_size"`
	RequestTableIDs   int           `yaml:"request_table_ids"`
	RequestPeriod     time.Duration `yaml:"request_period"`
	MaxRequestPeriod  time.Duration `yaml:"max_request_period"`
	RexmtBufferSize   int           `yaml:"rexmt_buffer_size"`
	AckTimeout        time.Duration `yaml:"ack_timeout"`
}

type twoWayKeys struct {
	RouteCacheTimeout     time.Duration `yaml:"route_cache_timeout"`
	CachedReplies         bool          `yaml:"cached_replies"`
	MaxRequestRexmt       int           `yaml:"max_request_rexmt"`
	NonpropRequestTimeout time.Duration `yaml:"nonprop_request_timeout"`
	MaintHoldoffTime      time.Duration `yaml:"maint_holdoff_time"`
	MaxMaintRexmt         int           `yaml:"max_maint_rexmt"`
	MaxSalvageCount       int           `yaml:"max_salvage_count"`
	BlacklistTimeout      time.Duration `yaml:"blacklist_timeout"`
	Promiscuous           bool          `yaml:"promiscuous"`
	GratReplyHoldoff      time.Duration `yaml:"grat_reply_holdoff"`
}

type oneWayKeys struct {
	RouteWait          time.Duration `yaml:"route_wait"`
	RouteTries         int           `yaml:"route_tries"`
	RouteIdleTimeout   time.Duration `yaml:"route_idle_timeout"`
	Retransmissions    int           `yaml:"retransmissions"`
	AdaptiveAckTimeout bool          `yaml:"adaptive_ack_timeout"`
}

// defaultOptions holds the values of section 9 and of the paper's Table 1.
func defaultOptions() *options {
	return &options{
		commonKeys: commonKeys{
			DiscoveryHopLimit: 255, BroadcastJitter: 10 * time.Millisecond,
			SendBufferSize: 64, SendBufferTimeout: 30 * time.Second,
			RequestTableSize: 64, RequestTableIDs: 16,
			RequestPeriod: 500 * time.Millisecond, MaxRequestPeriod: 10 * time.Second,
			RexmtBufferSize: 50, AckTimeout: 100 * time.Millisecond,
		},
		twoWayKeys: twoWayKeys{
			RouteCacheTimeout: 300 * time.Second, CachedReplies: true,
			MaxRequestRexmt: 16, NonpropRequestTimeout: 30 * time.Millisecond,
			MaintHoldoffTime: 250 * time.Millisecond, MaxMaintRexmt: 2, MaxSalvageCount: maxSalvage,
			BlacklistTimeout: time.Second, GratReplyHoldoff: time.Second,
		},
		oneWayKeys: oneWayKeys{
			RouteWait: 250 * time.Millisecond, RouteTries: 2, RouteIdleTimeout: 10 * time.Second,
			Retransmissions: 1, AdaptiveAckTimeout: true,
		},
	}
}

// tunesNetworkACKs reports whether a setting of network-layer ACKs was changed. They are then used on
// any radio, or the setting would be ignored.
func (o *options) tunesNetworkACKs() bool {
	d := defaultOptions()
	return o.MaintHoldoffTime != d.MaintHoldoffTime || o.MaxMaintRexmt != d.MaxMaintRexmt ||
		o.AckTimeout != d.AckTimeout || o.RexmtBufferSize != d.RexmtBufferSize
}

// The bounds of most settings.
const (
	shortest = time.Millisecond
	longest  = 24 * time.Hour
	most     = 65535
)

// Validate refuses a value out of range, and a setting that the others leave without effect.
func (o *options) Validate() error {
	return cmp.Or(
		o.validateEffect(),
		ondemand.Within("discovery_hop_limit", o.DiscoveryHopLimit, 1, 255),
		ondemand.Within("broadcast_jitter", o.BroadcastJitter, 0, longest),
		ondemand.Within("send_buffer_size", o.SendBufferSize, 1, most),
		ondemand.Within("send_buffer_timeout", o.SendBufferTimeout, shortest, longest),
		ondemand.Within("request_table_size", o.RequestTableSize, 1, most),
		ondemand.Within("request_table_ids", o.RequestTableIDs, 1, 1024),
		ondemand.Within("request_period", o.RequestPeriod, shortest, longest),
		ondemand.Within("max_request_period", o.MaxRequestPeriod, o.RequestPeriod, longest),
		ondemand.Within("rexmt_buffer_size", o.RexmtBufferSize, 1, most),
		ondemand.Within("ack_timeout", o.AckTimeout, shortest, time.Minute),
		ondemand.Within("route_cache_timeout", o.RouteCacheTimeout, shortest, longest),
		ondemand.Within("max_request_rexmt", o.MaxRequestRexmt, 0, most),
		ondemand.Within("nonprop_request_timeout", o.NonpropRequestTimeout, 0, longest),
		ondemand.Within("maint_holdoff_time", o.MaintHoldoffTime, 0, longest),
		ondemand.Within("max_maint_rexmt", o.MaxMaintRexmt, 0, 255),
		ondemand.Within("max_salvage_count", o.MaxSalvageCount, 0, maxSalvage),
		ondemand.Within("blacklist_timeout", o.BlacklistTimeout, shortest, longest),
		ondemand.Within("grat_reply_holdoff", o.GratReplyHoldoff, shortest, longest),
		ondemand.Within("route_wait", o.RouteWait, shortest, longest),
		ondemand.Within("route_tries", o.RouteTries, 1, 255),
		ondemand.Within("route_idle_timeout", o.RouteIdleTimeout, shortest, longest),
		ondemand.Within("retransmissions", o.Retransmissions, 0, 255),
	)
}

func (o *options) validateEffect() error {
	d := defaultOptions()
	const twoWay, oneWay = `with "one_way: true"`, `without "one_way: true"`
	for _, s := range []struct {
		key, when     string
		changed, used bool
	}{
		{"route_cache_timeout", twoWay, o.RouteCacheTimeout != d.RouteCacheTimeout, !o.OneWay},
		{"cached_replies", twoWay, o.CachedReplies != d.CachedReplies, !o.OneWay},
		{"max_request_rexmt", twoWay, o.MaxRequestRexmt != d.MaxRequestRexmt, !o.OneWay},
		{"nonprop_request_timeout", twoWay, o.NonpropRequestTimeout != d.NonpropRequestTimeout, !o.OneWay},
		{"maint_holdoff_time", twoWay, o.MaintHoldoffTime != d.MaintHoldoffTime, !o.OneWay},
		{"max_maint_rexmt", twoWay, o.MaxMaintRexmt != d.MaxMaintRexmt, !o.OneWay},
		{"max_salvage_count", twoWay, o.MaxSalvageCount != d.MaxSalvageCount, !o.OneWay},
		{"blacklist_timeout", twoWay, o.BlacklistTimeout != d.BlacklistTimeout, !o.OneWay},
		{"promiscuous", twoWay, o.Promiscuous, !o.OneWay},
		{"grat_reply_holdoff", `without "promiscuous: true"`, o.GratReplyHoldoff != d.GratReplyHoldoff, o.Promiscuous},
		{"route_wait", oneWay, o.RouteWait != d.RouteWait, o.OneWay},
		{"route_tries", oneWay, o.RouteTries != d.RouteTries, o.OneWay},
		{"route_idle_timeout", oneWay, o.RouteIdleTimeout != d.RouteIdleTimeout, o.OneWay},
		{"retransmissions", oneWay, o.Retransmissions != d.Retransmissions, o.OneWay},
		{"adaptive_ack_timeout", oneWay, o.AdaptiveAckTimeout != d.AdaptiveAckTimeout, o.OneWay},
	} {
		if s.changed && !s.used {
			return fmt.Errorf("%s: has no effect %s; change that, or remove this key", s.key, s.when)
		}
	}
	return nil
}

// relayOptions are the keys for dsr-relay: those of one-way dsr, and three of its own.
type relayOptions struct {
	OneWay bool `yaml:"one_way"`

	RelayWait         time.Duration `yaml:"relay_wait"`
	SuppressThreshold int           `yaml:"suppress_threshold"`
	EstimateLifetime  time.Duration `yaml:"estimate_lifetime"`

	commonKeys `yaml:",inline"`
	oneWayKeys `yaml:",inline"`
}

func defaultRelayOptions() *relayOptions {
	d := defaultOptions()
	return &relayOptions{
		OneWay: true, RelayWait: 5 * time.Millisecond, SuppressThreshold: 10, EstimateLifetime: 6 * time.Second,
		commonKeys: d.commonKeys, oneWayKeys: d.oneWayKeys,
	}
}

// baseline gives the settings of the one-way mode beneath the relay control.
func (r *relayOptions) baseline() *options {
	o := defaultOptions()
	o.OneWay, o.commonKeys, o.oneWayKeys = true, r.commonKeys, r.oneWayKeys
	return o
}

// Validate refuses a value out of range.
func (r *relayOptions) Validate() error {
	if !r.OneWay {
		return errors.New(`one_way: dsr-relay is always one-way; remove this key, or use "protocol: dsr"`)
	}
	return cmp.Or(
		ondemand.Within("relay_wait", r.RelayWait, 0, longest),
		ondemand.Within("suppress_threshold", r.SuppressThreshold, 1, most),
		ondemand.Within("estimate_lifetime", r.EstimateLifetime, shortest, longest),
		r.baseline().Validate(),
	)
}
