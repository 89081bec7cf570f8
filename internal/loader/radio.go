package loader

import (
	"slices"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

const (
	defaultRange  = topologies.Metres(250)
	defaultSignal = topologies.DBm(-50)
	minPower      = topologies.DBm(-200)
	maxPower      = topologies.DBm(200)
)

var (
	defaultRadio = plan.Radio{Range: defaultRange, Sensitivity: -90, Frequency: 2.4e9, Quality: plan.Quality{Queue: 100}}
	geometryKeys = []string{"range", "tx_power", "gain", "frequency", "propagation"}
)

// A radioLevel is the radio of the scenario or of one entry, before any node draws from it.
type radioLevel struct {
	// In fixed, the delay is the least and the jitter the most that a node may draw.
	fixed plan.Radio
	spans topologies.RadioSpans
}

func (r *resolver) radios() {
	r.channelDefaults()
	written := &r.s.Radio
	shared := r.radio("radio", written, radioLevel{fixed: defaultRadio})
	r.plan.Radio = shared.radio(func(string) float64 { return 0.5 })
	perEntry(r, shared, func(entry *topologies.Node, p path) radioLevel {
		for _, key := range keysGiven(entry.Radio) {
			if slices.Contains(keysGiven(entry.Radio.Channel), key) || slices.Contains(keysGiven(entry.Radio.Path), key) {
				r.failKey(p.key("radio").key(key), "%s is the same for all nodes; move it to the scenario's own radio", key)
			}
		}
		return r.radio(p.key("radio"), &entry.Radio, shared)
	}, func(node *plan.Node, level radioLevel) {
		node.Radio = level.radio(func(key string) float64 { return r.share(key, node.Name) })
	})

	fixed, spans := &shared.fixed, &shared.spans
	q := &fixed.Quality
	written.Quality = topologies.Quality{Loss: unless(spans.Loss, &q.Loss), Delay: unless(spans.Delay, &q.Delay), Jitter: unless(spans.Jitter, &q.Jitter), Rate: &q.Rate, Queue: &q.Queue}
	written.Sensitivity = unless(spans.Sensitivity, &fixed.Sensitivity)
	if r.plan.Geometric {
		written.Gain, written.Frequency = unless(spans.Gain, &fixed.Gain), &fixed.Frequency
		if written.TxPower == nil && spans.TxPower == nil {
			written.Range = unless(spans.Range, &fixed.Range)
		}
	}
}

// unless returns a key's one value, or nil if it has a span.
func unless[T ~float64 | ~int64](span *topologies.Span[T], value *T) *T {
	if span != nil {
		return nil
	}
	return value
}

// radio checks the keys at one level, and lays them over the level below.
func (r *resolver) radio(p path, own *topologies.Radio, level radioLevel) radioLevel {
	for _, key := range keysGiven(*own) {
		if !r.plan.Geometric && slices.Contains(geometryKeys, key) {
			r.refuseByGraph(p.key(key))
		}
	}
	radio, spans := &level.fixed, &level.spans
	reach := layKey(r, p.key("range"), &own.Spans.Range, &own.Range, &spans.Range, 0.01, maxCoordinate)
	power := layKey(r, p.key("tx_power"), &own.Spans.TxPower, &own.TxPower, &spans.TxPower, minPower, maxPower)
	layKey(r, p.key("sensitivity"), &own.Spans.Sensitivity, &own.Sensitivity, &spans.Sensitivity, minPower, maxPower)
	layKey(r, p.key("gain"), &own.Spans.Gain, &own.Gain, &spans.Gain, -100, 100)
	layKey(r, p.key("loss"), &own.Spans.Loss, &own.Loss, &spans.Loss, 0, 1)
	layKey(r, p.key("delay"), &own.Spans.Delay, &own.Delay, &spans.Delay, 0, time.Hour)
	layKey(r, p.key("jitter"), &own.Spans.Jitter, &own.Jitter, &spans.Jitter, 0, time.Hour)
	within(r.report, p.key("frequency"), own.Frequency, 1e3, 1e12)
	switch {
	case reach && power:
		r.failKey(p.key("tx_power"), "range and tx_power both set the transmit power; keep one")
	case reach:
		radio.Range, radio.TxPower, spans.TxPower = valueOr(own.Range, 0), 0, nil
	case power:
		radio.Range, radio.TxPower, spans.Range = 0, valueOr(own.TxPower, 0), nil
	}
	radio.Sensitivity = valueOr(own.Sensitivity, radio.Sensitivity)
	radio.Gain = valueOr(own.Gain, radio.Gain)
	radio.Frequency = valueOr(own.Frequency, radio.Frequency)
	worst := own.Quality
	if own.Spans.Delay != nil {
		worst.Delay = &own.Spans.Delay.Min
	}
	if own.Spans.Jitter != nil {
		worst.Jitter = &own.Spans.Jitter.Max
	}
	radio.Quality = r.quality(p, worst, radio.Quality)
	r.checkDiscSpans(p, own.Spans)
	return level
}

// layKey checks a key that was read as a span, and reports whether it is given. One value moves to
// its plain field; a true span takes the place of the level below's.
func layKey[T ~float64 | ~int64](r *resolver, p path, span **topologies.Span[T], value **T, level **topologies.Span[T], low, high T) bool {
	read := *span
	if read == nil {
		return false
	}
	checkSpan(r.report, p, read, low, high)
	if read.Min == read.Max {
		*span, *value = nil, &read.Min
	}
	*level = *span
	return true
}

// checkDiscSpans holds spans to what a disc asks of single values.
func (r *resolver) checkDiscSpans(p path, spans topologies.RadioSpans) {
	if !r.plan.Geometric || !strings.EqualFold(r.s.Radio.Propagation, pathLosses[plan.Disc]) {
		return
	}
	for _, key := range keysGiven(spans) {
		if key == "tx_power" || key == "gain" {
			r.failKey(p.key(key), "%s does not apply with propagation: disc, which has one strength within the range; give range, or choose another propagation", key)
		}
	}
	if span := spans.Sensitivity; span != nil && span.Max > plan.DiscSignal {
		r.fail(p.key("sensitivity"), "sensitivity %s hears nothing of a disc's %s; lower it", show(span.Max), show(plan.DiscSignal))
	}
}

// radio takes a value from each span, at the share given for its key.
func (l radioLevel) radio(share func(key string) float64) plan.Radio {
	radio := l.fixed
	drawKey(&radio.Range, l.spans.Range, "range", share)
	drawKey(&radio.TxPower, l.spans.TxPower, "tx_power", share)
	drawKey(&radio.Sensitivity, l.spans.Sensitivity, "sensitivity", share)
	drawKey(&radio.Gain, l.spans.Gain, "gain", share)
	drawKey(&radio.Quality.Loss, l.spans.Loss, "loss", share)
	drawKey(&radio.Quality.Delay, l.spans.Delay, "delay", share)
	drawKey(&radio.Quality.Jitter, l.spans.Jitter, "jitter", share)
	return radio
}

// quality checks the keys at one level, and lays them over the level below.
func (r *resolver) quality(p path, own topologies.Quality, q plan.Quality) plan.Quality {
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
