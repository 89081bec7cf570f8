package air

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/internal/wifi"
)

// timing is the standard's, in microseconds, worked out apart from the model for a frame of 1,534 bytes.
type timing struct {
	standard                           *wifi.Standard
	rate                               units.BitRate
	slot, sifs, difs, cwMin, data, ack float64
}

var timings = []timing{
	{wifi.B, 2 * mbit, 20, 10, 50, 31, 192 + 6136, 192 + 56},
	{wifi.B, 11 * mbit, 20, 10, 50, 31, 192 + 1116, 192 + 56},
	{wifi.A, 6 * mbit, 9, 16, 34, 15, 20 + 513*4, 20 + 6*4},
	{wifi.A, 54 * mbit, 9, 16, 34, 15, 20 + 57*4, 20 + 2*4},
	{wifi.G, 54 * mbit, 9, 10, 28, 15, 20 + 57*4 + 6, 20 + 2*4 + 6},
}

func (c timing) String() string { return fmt.Sprint(c.standard.Name, " at ", c.rate) }

func TestOneSaturatedSender(t *testing.T) {
	for _, c := range timings {
		p := linkAll(channelPlan(c.standard, c.rate, 2))
		cycle := c.difs + c.cwMin/2*c.slot + c.data
		_, got := saturate(p, 10*time.Second, [2]int{0, 1})
		wantNear(t, c.String(), got, 8*udpLoad*1e6/(cycle+c.sifs+c.ack), 0.003)
		p.Channel.ACKs = false
		_, got = saturate(p, 10*time.Second, [2]int{0, 1})
		wantNear(t, c.String()+" without ACKs", got, 8*udpLoad*1e6/cycle, 0.003)
	}
}

// bianchi is the saturation throughput of basic access in Bianchi's Markov model.
func (c timing) bianchi(senders float64) float64 {
	window := c.cwMin + 1
	stages := math.Log2(1024 / window)
	var tau float64
	for low, high := 0.0, 1.0; high-low > 1e-12; {
		tau = (low + high) / 2
		p := 1 - math.Pow(1-tau, senders-1)
		if tau < 2/(1+window+p*window*(1-math.Pow(2*p, stages))/(1-2*p)) {
			low = tau
		} else {
			high = tau
		}
	}
	idle, success := math.Pow(1-tau, senders), senders*tau*math.Pow(1-tau, senders-1)
	slot := idle*c.slot + success*(c.data+c.sifs+c.ack+c.difs) + (1-idle-success)*(c.data+c.difs)
	return success * 8 * udpLoad * 1e6 / slot
}

func TestBianchi(t *testing.T) {
	for _, c := range timings[:4] {
		for _, senders := range []int{2, 5, 10, 20, 30} {
			var pairs [][2]int
			for i := range senders {
				pairs = append(pairs, [2]int{i + 1, 0})
			}
			_, got := saturate(linkAll(channelPlan(c.standard, c.rate, senders+1)), 8000*time.Duration(c.data)*us, pairs...)
			wantNear(t, fmt.Sprint(c, ", ", senders, " senders"), got, c.bianchi(float64(senders)), 0.05)
		}
	}
}

func TestHiddenNodes(t *testing.T) {
	for _, rate := range []units.BitRate{2 * mbit, 11 * mbit} {
		pairs := [][2]int{{0, 1}, {2, 1}}
		p := placeInLine(channelPlan(wifi.B, rate, 3), 0, 240, 480)
		_, hidden := saturate(p, 20*time.Second, pairs...)
		p.Channel.CarrierSense = new(units.DBm(-97))
		_, sensed := saturate(p, 20*time.Second, pairs...)
		_, open := saturate(linkAll(channelPlan(wifi.B, rate, 3)), 20*time.Second, pairs...)
		wantNear(t, "with a carrier sense that spans the pair", sensed, open, 0.04)
		if t.Logf("%v: %.0f hidden, %.0f not", rate, hidden, open); hidden > 0.75*open || hidden < 0.1*open {
			t.Errorf("the hidden pair gets %.2f of the throughput", hidden/open)
		}
	}
}
