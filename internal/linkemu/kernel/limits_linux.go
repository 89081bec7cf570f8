package kernel

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/plan"
)

const (
	maxDelay = math.MaxUint32 * netemTick
	// netem takes 32 random bits modulo twice the jitter in nanoseconds, which favours short delays. At
	// maxJitter their distribution is 1.2% from uniform, and at a second 6%.
	maxJitter = 100 * time.Millisecond
	// maxShaped bounds the links with a rate at time zero. The kernel searches its qdiscs in long lists.
	maxShaped = 10_000
	// rateError is how far whole bytes a second may be from a rate.
	rateError = 0.001
)

// check says why a plan is beyond this medium on any host, or else whether it needs netem.
func check(p *plan.Plan, table *linkemu.Table) (needsNetem bool, err error) {
	switch {
	case p.Channel.CSMA:
		return false, errors.New("its links are independent, and mac: csma needs a shared channel")
	case p.Propagation.VariesByFrame():
		return false, errors.New("it cannot draw a signal for each frame, as fading and a soft edge need")
	case p.Radiotap:
		return false, errors.New("its capture does not know each frame's signal, as radiotap needs")
	case len(p.Nodes) > maxNodes:
		return false, fmt.Errorf("it carries at most %d nodes", maxNodes)
	}
	for _, q := range p.Qualities() {
		if err := checkQuality(q); err != nil {
			return false, err
		}
		needsNetem = needsNetem || q.Delay > 0 || q.Rate > 0
	}
	shaped := 0
	for from := range p.Nodes {
		for _, link := range table.From(from) {
			if link.Quality.Rate > 0 {
				shaped++
			}
		}
	}
	if shaped > maxShaped {
		return false, fmt.Errorf("%d links have a rate, and netem is slow to set up beyond %d", shaped, maxShaped)
	}
	return needsNetem, nil
}

func checkQuality(q plan.Quality) error {
	switch rate := float64(q.Rate); {
	case q.Delay > maxDelay:
		return fmt.Errorf("netem cannot delay a frame by %v", q.Delay)
	case q.Jitter > maxJitter:
		return fmt.Errorf("netem cannot draw a jitter of %v evenly", q.Jitter)
	case math.Abs(float64(rateOf(q).Rate64)*8-rate) > rate*rateError:
		return fmt.Errorf("netem counts whole bytes a second, and %v is not near one", q.Rate)
	}
	return nil
}

// Allow says why a link cannot be given a quality that the plan did not foresee. It needs the table
// to stand still.
func (m *Medium) Allow(q plan.Quality) error {
	if err := checkQuality(q); err != nil || m.shaping || q.Delay == 0 && q.Rate == 0 {
		return err
	}
	err := m.line.tryNetem()
	m.shaping = err == nil
	return err
}
