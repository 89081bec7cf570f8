package topologies

import (
	"cmp"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
)

const (
	defaultRange  = Metres(250)
	defaultSignal = DBm(-50)
	minPower      = DBm(-200)
	maxPower      = DBm(200)
)

var (
	defaultRadio = plan.Radio{Range: defaultRange, Sensitivity: -90, Frequency: 2.4e9, Quality: plan.Quality{Queue: 100}}
	geometryKeys = []string{"range", "tx_power", "gain", "frequency", "propagation"}
)

// Radio is a transmitter and receiver, and the quality of the links from it.
type Radio struct {
	Range       *Metres   `yaml:"range"`
	TxPower     *DBm      `yaml:"tx_power"`
	Sensitivity *DBm      `yaml:"sensitivity"`
	Gain        *Decibels `yaml:"gain"`
	Frequency   *Hertz    `yaml:"frequency"`
	Path        `yaml:",inline"`
	Channel     `yaml:",inline"`
	Quality     `yaml:",inline"`
}

// Quality is what each direction of a link does to frames.
type Quality struct {
	Loss   *Ratio         `yaml:"loss"`
	Delay  *time.Duration `yaml:"delay"`
	Jitter *time.Duration `yaml:"jitter"`
	Rate   *BitRate       `yaml:"rate"`
	Queue  *int           `yaml:"queue"`
}

func (r *resolver) radios() {
	r.channelDefaults()
	written := &r.s.Radio
	shared := r.radio("radio", *written, defaultRadio)
	r.plan.Radio = shared
	perEntry(r, shared, func(entry *Node, p path) plan.Radio {
		for _, key := range keysGiven(entry.Radio) {
			if slices.Contains(keysGiven(entry.Radio.Channel), key) || slices.Contains(keysGiven(entry.Radio.Path), key) {
				r.failKey(p.key("radio").key(key), "%s is the same for all nodes; move it to the scenario's own radio", key)
			}
		}
		return r.radio(p.key("radio"), entry.Radio, shared)
	}, func(node *plan.Node, radio plan.Radio) { node.Radio = radio })

	q := &shared.Quality
	written.Quality = Quality{&q.Loss, &q.Delay, &q.Jitter, &q.Rate, &q.Queue}
	written.Sensitivity = &shared.Sensitivity
	if r.plan.Geometric {
		written.Gain, written.Frequency = &shared.Gain, &shared.Frequency
		if written.TxPower == nil {
			written.Range = cmp.Or(written.Range, new(defaultRange))
		}
	}
}

// radio checks the keys at one level, and lays them over the level below.
func (r *resolver) radio(p path, own Radio, radio plan.Radio) plan.Radio {
	for _, key := range keysGiven(own) {
		if !r.plan.Geometric && slices.Contains(geometryKeys, key) {
			r.refuseByGraph(p.key(key))
		}
	}
	within(r.report, p.key("range"), own.Range, 0.01, maxCoordinate)
	within(r.report, p.key("tx_power"), own.TxPower, minPower, maxPower)
	within(r.report, p.key("sensitivity"), own.Sensitivity, minPower, maxPower)
	within(r.report, p.key("gain"), own.Gain, -100, 100)
	within(r.report, p.key("frequency"), own.Frequency, 1e3, 1e12)
	switch {
	case own.Range != nil && own.TxPower != nil:
		r.failKey(p.key("tx_power"), "range and tx_power both set the transmit power; keep one")
	case own.Range != nil:
		radio.Range, radio.TxPower = *own.Range, 0
	case own.TxPower != nil:
		radio.Range, radio.TxPower = 0, *own.TxPower
	}
	radio.Sensitivity = valueOr(own.Sensitivity, radio.Sensitivity)
	radio.Gain = valueOr(own.Gain, radio.Gain)
	radio.Frequency = valueOr(own.Frequency, radio.Frequency)
	radio.Quality = r.quality(p, own.Quality, radio.Quality)
	return radio
}

// quality checks the keys at one level, and lays them over the level below.
func (r *resolver) quality(p path, own Quality, q plan.Quality) plan.Quality {
	within(r.report, p.key("loss"), own.Loss, 0, 1)
	within(r.report, p.key("queue"), own.Queue, 1, 1_000_000)
	delayValid := within(r.report, p.key("delay"), own.Delay, 0, time.Hour)
	jitterValid := within(r.report, p.key("jitter"), own.Jitter, 0, time.Hour)
	q = plan.Quality{
		Loss: valueOr(own.Loss, q.Loss), Delay: valueOr(own.Delay, q.Delay), Jitter: valueOr(own.Jitter, q.Jitter),
		Rate: valueOr(own.Rate, q.Rate), Queue: valueOr(own.Queue, q.Queue),
	}
	if delayValid && jitterValid && q.Jitter > q.Delay && (own.Delay != nil || own.Jitter != nil) {
		key := "jitter"
		if own.Jitter == nil {
			key = "delay"
		}
		r.fail(p.key(key), "jitter %s is more than the delay of %s; raise delay or lower jitter", show(q.Jitter), show(q.Delay))
	}
	return q
}
