package lbsr

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/manetbed/manetbed/nodeagent/internal/ondemand"
)

// options are the keys under "routing" for LBSR. The paper gives no times and no sizes.
type options struct {
	RequestTimeout    time.Duration `yaml:"request_timeout"`
	MaxRequestTimeout time.Duration `yaml:"max_request_timeout"`
	MaxJitter         time.Duration `yaml:"max_jitter"`
	CacheTimeout      time.Duration `yaml:"cache_timeout"`
	MaxCopies         int           `yaml:"max_copies"`
	SpareLoops        int           `yaml:"spare_loop_messages"`

	KeepaliveInterval time.Duration `yaml:"keepalive_interval"`
	BreakTimeout      time.Duration `yaml:"break_timeout"`
	IdleTimeout       time.Duration `yaml:"idle_timeout"`

	BufferSize    int           `yaml:"buffer_size"`
	BufferTimeout time.Duration `yaml:"buffer_timeout"`
}

// multiOptions are the keys for MR-LBSR.
type multiOptions struct {
	Common           options       `yaml:",inline"`
	MaxLoops         int           `yaml:"max_loops"`
	Revalidate       bool          `yaml:"revalidate"`
	RevalidationWait time.Duration `yaml:"revalidation_wait"`
}

func defaultOptions() *options {
	return &options{
		RequestTimeout: time.Second, MaxRequestTimeout: 8 * time.Second, MaxJitter: 10 * time.Millisecond,
		CacheTimeout: 30 * time.Second, MaxCopies: 64, SpareLoops: largestCount,
		KeepaliveInterval: 250 * time.Millisecond, BreakTimeout: time.Second, IdleTimeout: 10 * time.Second,
		BufferSize: 64, BufferTimeout: 30 * time.Second,
	}
}

func defaultMultiOptions() *multiOptions {
	return &multiOptions{Common: *defaultOptions(), MaxLoops: 256, Revalidate: true, RevalidationWait: 500 * time.Millisecond}
}

// The bounds of the settings.
const (
	shortestTime = time.Millisecond
	longestTime  = 24 * time.Hour
	largestCount = 65536
)

func longer(key string, value time.Duration, otherKey string, other time.Duration) error {
	if value <= other {
		return fmt.Errorf("%s: %v must be longer than %s, which is %v", key, value, otherKey, other)
	}
	return ondemand.Within(key, value, shortestTime, longestTime)
}

// Validate refuses a value out of range.
func (o *options) Validate() error {
	return cmp.Or(
		ondemand.Within("max_jitter", o.MaxJitter, 0, longestTime),
		longer("request_timeout", o.RequestTimeout, "max_jitter", o.MaxJitter),
		ondemand.Within("max_request_timeout", o.MaxRequestTimeout, o.RequestTimeout, longestTime),
		longer("cache_timeout", o.CacheTimeout, "request_timeout", o.RequestTimeout),
		ondemand.Within("max_copies", o.MaxCopies, 1, largestCount),
		ondemand.Within("spare_loop_messages", o.SpareLoops, 0, largestCount),
		ondemand.Within("keepalive_interval", o.KeepaliveInterval, shortestTime, longestTime),
		longer("break_timeout", o.BreakTimeout, "keepalive_interval", o.KeepaliveInterval),
		ondemand.Within("idle_timeout", o.IdleTimeout, shortestTime, longestTime),
		ondemand.Within("buffer_size", o.BufferSize, 1, largestCount),
		ondemand.Within("buffer_timeout", o.BufferTimeout, shortestTime, longestTime),
	)
}

// Validate also refuses a setting that the others leave without effect.
func (o *multiOptions) Validate() error {
	if !o.Revalidate && o.RevalidationWait != defaultMultiOptions().RevalidationWait {
		return errors.New(`revalidation_wait: has no effect with "revalidate: false"; remove one of the two`)
	}
	return cmp.Or(
		o.Common.Validate(),
		ondemand.Within("max_loops", o.MaxLoops, 1, largestCount),
		ondemand.Within("revalidation_wait", o.RevalidationWait, 0, longestTime),
	)
}
