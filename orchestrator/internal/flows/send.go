//go:build linux

package flows

import (
	"fmt"
	"time"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/traffic"
)

// source is the sending end of one flow.
type source interface {
	turn(on bool)
	send(seq int)
	close()
}

// send takes a flow through its schedule, and notes how late each packet was.
func (f *Flows) send(number int, stop <-chan struct{}) {
	out, err := f.openSource(number)
	if err != nil {
		f.failSending(number, err)
		return
	}
	defer out.close()
	schedule, on := traffic.New(f.plan, number), false
	for step, more := schedule.Next(); more; step, more = schedule.Next() {
		if !f.clock.SleepUntil(step.At, stop) {
			if on {
				f.record(evidence.Traffic{At: min(f.clock.Now(), step.At), Kind: evidence.FlowOff, Flow: number})
			}
			return
		}
		if step.Kind == traffic.Packet {
			late := f.clock.Now() - step.At
			out.send(step.Seq)
			f.noteLate(late)
			continue
		}
		kind := evidence.FlowOff
		if on = step.Kind == traffic.On; on {
			kind = evidence.FlowOn
		}
		f.record(evidence.Traffic{At: step.At, Kind: kind, Flow: number})
		out.turn(on)
	}
}

func (f *Flows) failSending(number int, err error) {
	f.fail(fmt.Errorf("sending a flow from %s: %w", f.nodes[f.plan.Flows[number].From].Name, err))
}

func (f *Flows) noteLate(late time.Duration) {
	f.lateLock.Lock()
	defer f.lateLock.Unlock()
	f.late.Add(late)
}

func (f *Flows) openSource(number int) (source, error) {
	if f.plan.Flows[number].Type == plan.TCP {
		return f.openStream(number), nil
	}
	return f.openDatagrams(number)
}

func (f *Flows) noteDue(record evidence.Traffic) {
	f.record(record)
	f.due.Add(1)
	f.lastActivity.Store(int64(record.At))
}
