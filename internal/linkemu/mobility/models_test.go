package mobility_test

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu/mobility"
	"github.com/manetbed/manetbed/internal/linkemu/radio"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

func crowd(count int, width, height units.Metres, m plan.Mobility) *plan.Plan {
	p := &plan.Plan{Seed: 1, Area: [2]units.Metres{width, height}}
	for i := range count {
		p.Nodes = append(p.Nodes, plan.Node{Name: "n" + strconv.Itoa(i), Mobility: m})
	}
	return p
}

func speeds(low, high units.Speed) plan.Span[units.Speed] {
	return plan.Span[units.Speed]{Min: low, Max: high}
}

func seconds(low, high int) plan.Span[time.Duration] {
	return plan.Span[time.Duration]{Min: time.Duration(low) * time.Second, Max: time.Duration(high) * time.Second}
}

func length(l mobility.Leg) float64 { return float64(radio.Distance(l.From, l.To)) }

func speed(l mobility.Leg) float64 { return length(l) / (l.End - l.Start).Seconds() }

func heading(l mobility.Leg) float64 {
	return math.Atan2(float64(l.To.Y-l.From.Y), float64(l.To.X-l.From.X))
}

func turn(a, b float64) float64 { return math.Remainder(b-a, 2*math.Pi) }

func firstLegs(p *plan.Plan, node, count int) []mobility.Leg {
	track := mobility.New(p, node)
	legs := []mobility.Leg{track.Leg(0)}
	for len(legs) < count {
		legs = append(legs, track.Leg(legs[len(legs)-1].End))
	}
	return legs
}

// A sample holds independent values.
type sample []float64

func (s *sample) add(value float64) { *s = append(*s, value) }

func (s *sample) count(happened bool) {
	if s.add(0); happened {
		(*s)[len(*s)-1] = 1
	}
}

func (s sample) mean() (sum float64) {
	for _, value := range s {
		sum += value
	}
	return sum / float64(len(s))
}

func (s sample) covariance(lag int) (sum float64) {
	mean := s.mean()
	for i := lag; i < len(s); i++ {
		sum += (s[i] - mean) * (s[i-lag] - mean)
	}
	return sum / float64(len(s)-lag)
}

// hasMean allows four standard errors.
func (s sample) hasMean(t *testing.T, what string, want float64) {
	t.Helper()
	near(t, what, s.mean(), want, 4*math.Sqrt(s.covariance(0)/float64(len(s))))
}

// isUniform holds ten equal parts of [low, high] to a chi-squared test at 0.01%.
func (s sample) isUniform(t *testing.T, what string, low, high float64) {
	t.Helper()
	var counts [10]float64
	for _, value := range s {
		counts[min(int((value-low)/(high-low)*10), 9)]++
	}
	chi2, expected := 0.0, float64(len(s))/10
	for _, count := range counts {
		chi2 += (count - expected) * (count - expected) / expected
	}
	if !(chi2 < 33.7) {
		t.Errorf("%s is not uniform: %v", what, counts)
	}
}

func near(t *testing.T, what string, got, want, slack float64) {
	t.Helper()
	if !(math.Abs(got-want) <= slack) {
		t.Errorf("%s: %.5g, want %.5g within %.2g", what, got, want, slack)
	}
}

func everyModel(fastest units.Speed, side units.Metres) []plan.Mobility {
	base := plan.Mobility{
		Speed: speeds(fastest/10, fastest), Pause: seconds(0, 2), Interval: seconds(1, 5), Blocks: [2]int{3, 7}, Turn: 0.5,
		Alpha: 0.5, SpeedDeviation: fastest, DirectionDeviation: 1, Radius: side / 4, Group: "g",
	}
	var all []plan.Mobility
	for _, model := range []plan.Model{plan.RandomWaypoint, plan.RandomWalk, plan.RandomDirection, plan.GaussMarkov, plan.Manhattan, plan.Group} {
		plain, other := base, base
		plain.Model, other.Model = model, model
		if other.SteadyState = model == plan.RandomWaypoint || model == plan.Group; !other.SteadyState {
			other.Start = &units.Point{X: side, Z: 3} // a corner
		}
		all = append(all, plain, other)
	}
	return all
}

func TestLegsJoinUpInsideTheArea(t *testing.T) {
	for _, c := range []struct {
		fastest units.Speed
		side    units.Metres
	}{{20, 100.1}, {1e5, 7}, {0.01, 1e6}} {
		for _, m := range everyModel(c.fastest, c.side) {
			p := crowd(1, c.side, 2*c.side, m)
			track := mobility.New(p, 0)
			last := mobility.Leg{To: track.At(0)}
			if m.Start != nil && last.To != *m.Start {
				t.Errorf("%s starts at %v", m.Model, last.To)
			}
			for i := 0; i < 3000 && last.End != mobility.Forever; i++ {
				leg := track.Leg(last.End)
				inside := leg.To.X >= 0 && leg.To.Y >= 0 && leg.To.X <= p.Area[0] && leg.To.Y <= p.Area[1]
				if !inside || leg.From != last.To || leg.To.Z != leg.From.Z || leg.Start != last.End || leg.End <= leg.Start {
					t.Fatalf("%s: %+v after %+v", m.Model, leg, last)
				}
				last = leg
			}
		}
	}
}

func TestEveryModelIsAFunctionOfSeedNameAndTime(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, m := range everyModel(20, 100) {
		p := crowd(2, 100, 100, m)
		alone, reseeded := *p, *p
		alone.Nodes, reseeded.Seed = p.Nodes[1:], 2
		track, sameAsOther, sameAsReseeded := mobility.New(p, 1), 0, 0
		for range 50 {
			at := time.Duration(random.Int64N(int64(10 * time.Minute)))
			got := track.At(at)
			if want := mobility.New(&alone, 0).At(at); got != want {
				t.Fatalf("%s at %v: %v, but alone %v", m.Model, at, got, want)
			}
			if got == mobility.New(p, 0).At(at) {
				sameAsOther++
			}
			if got == mobility.New(&reseeded, 1).At(at) {
				sameAsReseeded++
			}
		}
		if max(sameAsOther, sameAsReseeded) > 5 { // two may pause at one crossing
			t.Errorf("%s: the same place as another node %d times, and with another seed %d times", m.Model, sameAsOther, sameAsReseeded)
		}
	}
}

func TestMovingOnAllocatesNothing(t *testing.T) {
	for _, m := range everyModel(20, 100) {
		track, now := mobility.New(crowd(1, 100, 100, m), 0), time.Duration(0)
		if allocations := testing.AllocsPerRun(10, func() { now += time.Hour; track.At(now) }); allocations > 0 {
			t.Errorf("%s: %v allocations an hour", m.Model, allocations)
		}
	}
}

func TestSteadyStateOnALine(t *testing.T) {
	// On a line the walkers' density is 6x(1-x), and a walk's mean length a third.
	p := crowd(20000, 900, 0, plan.Mobility{Model: plan.RandomWaypoint, SteadyState: true, Speed: speeds(1, 19), Pause: seconds(10, 50)})
	meanWalk := 300 * math.Log(19) / 18
	for _, at := range []time.Duration{0, 20 * time.Second, 10 * time.Minute} {
		var paused, walking, resting, pace, pauseLeft sample
		for node := range p.Nodes {
			leg := mobility.New(p, node).Leg(at)
			x := float64(leg.At(at).X) / 900
			if paused.count(leg.From == leg.To); leg.From == leg.To {
				resting.add(x)
				pauseLeft.add((leg.End - at).Seconds())
			} else {
				walking.add(3*x*x - 2*x*x*x)
				pace.add(math.Log(speed(leg)) / math.Log(19))
			}
		}
		paused.hasMean(t, "the share that pauses", 30/(30+meanWalk))
		pauseLeft.hasMean(t, "what is left of a pause, E[P²]/2E[P]", (30*30+40*40/12.0)/60)
		resting.isUniform(t, "the place of a pause", 0, 1)
		walking.isUniform(t, "a walker's quantile of place", 0, 1)
		pace.isUniform(t, "a walker's logarithm of speed", 0, 1)
	}
}

func TestSteadyStateIsWhereAPlainStartEndsUp(t *testing.T) {
	const width, height = 1500, 300
	observe := func(steady bool, at time.Duration) map[string]*sample {
		p := crowd(10000, width, height, plan.Mobility{Model: plan.RandomWaypoint, SteadyState: steady, Speed: speeds(1, 19), Pause: seconds(20, 20)})
		seen := map[string]*sample{"speed": {}, "paused": {}, "x²": {}, "y²": {}, "way to go": {}}
		for node := range p.Nodes {
			leg := mobility.New(p, node).Leg(at)
			here := leg.At(at)
			seen["speed"].add(speed(leg))
			seen["paused"].count(leg.From == leg.To)
			seen["x²"].add(math.Pow(float64(here.X)/width-0.5, 2))
			seen["y²"].add(math.Pow(float64(here.Y)/height-0.5, 2))
			seen["way to go"].add(float64(radio.Distance(here, leg.To)))
		}
		return seen
	}
	steady, settled, fresh := observe(true, 0), observe(false, 2*time.Hour), observe(false, 0)
	for what, s := range steady {
		slack := 4 * math.Sqrt(2*s.covariance(0)/float64(len(*s)))
		near(t, what, s.mean(), settled[what].mean(), slack)
		if math.Abs(fresh[what].mean()-s.mean()) < slack {
			t.Errorf("%s does not tell a plain start from a steady one", what)
		}
	}
	// A walker's mean speed is the harmonic mean of the span.
	near(t, "mean speed", steady["speed"].mean()/(1-steady["paused"].mean()), 18/math.Log(19), 0.22)
}

func TestRandomWalkStaysUniform(t *testing.T) {
	p := crowd(10000, 100, 50, plan.Mobility{Model: plan.RandomWalk, Speed: speeds(2, 10), Interval: seconds(5, 20)})
	var x, y, direction, pace sample
	for node := range p.Nodes {
		leg := mobility.New(p, node).Leg(100 * time.Second)
		here := leg.At(100 * time.Second)
		x.add(float64(here.X))
		y.add(float64(here.Y))
		direction.add(heading(leg))
		pace.add(speed(leg))
	}
	x.isUniform(t, "x", 0, 100)
	y.isUniform(t, "y", 0, 50)
	direction.isUniform(t, "the direction", -math.Pi, math.Pi)
	pace.isUniform(t, "the speed", 2, 10)
}

func TestRandomWalkSpreadsAsTheRootOfItsSteps(t *testing.T) {
	centre := units.Point{X: 5000, Y: 5000}
	p := crowd(4000, 1e4, 1e4, plan.Mobility{Model: plan.RandomWalk, Start: &centre, Speed: speeds(2, 2), Interval: seconds(3, 3), Pause: seconds(1, 1)})
	var squares sample
	for node := range p.Nodes {
		squares.add(math.Pow(float64(radio.Distance(centre, mobility.New(p, node).At(100*time.Second))), 2))
	}
	squares.hasMean(t, "the squared distance after 25 steps of 6 m", 25*6*6)
}

func TestBouncesAreThoseOfAMirror(t *testing.T) {
	p := crowd(50, 30, 20, plan.Mobility{Model: plan.RandomWalk, Speed: speeds(5, 5), Interval: seconds(100, 100)})
	fold := func(at, side float64) float64 { return math.Abs(math.Remainder(at, 2*side)) }
	for node := range p.Nodes {
		track := mobility.New(p, node)
		first, end := track.Leg(0), track.At(100*time.Second)
		dy, dx := math.Sincos(heading(first))
		near(t, "x", float64(end.X), fold(float64(first.From.X)+500*dx, 30), 1e-5)
		near(t, "y", float64(end.Y), fold(float64(first.From.Y)+500*dy, 20), 1e-5)
	}
}

func TestRandomDirectionGoesFromEdgeToEdge(t *testing.T) {
	p := crowd(1, 1000, 400, plan.Mobility{Model: plan.RandomDirection, Speed: speeds(1, 3), Pause: seconds(1, 5)})
	var angle, pace, pause sample
	for _, leg := range firstLegs(p, 0, 20000)[1:] {
		var inward float64
		switch {
		case leg.From.X == 0:
		case leg.From.X == 1000:
			inward = math.Pi
		case leg.From.Y == 0:
			inward = math.Pi / 2
		case leg.From.Y == 400:
			inward = -math.Pi / 2
		default:
			t.Fatalf("%+v does not begin on an edge", leg)
		}
		if leg.From == leg.To {
			pause.add((leg.End - leg.Start).Seconds())
		} else if angle.add(turn(inward, heading(leg))); length(leg) > 1 {
			pace.add(speed(leg))
		}
	}
	angle.isUniform(t, "the angle from the normal", -math.Pi/2, math.Pi/2)
	pace.isUniform(t, "the speed", 1, 3)
	pause.isUniform(t, "the pause", 1, 5)
}

func TestGaussMarkovAutocorrelation(t *testing.T) {
	for _, alpha := range []float64{0, 0.5, 0.9} {
		p := crowd(1, 1e8, 1e8, plan.Mobility{
			Model: plan.GaussMarkov, Start: &units.Point{X: 5e7, Y: 5e7}, Speed: speeds(10, 10), Interval: seconds(2, 2),
			Alpha: alpha, SpeedDeviation: 2, DirectionDeviation: 0.3,
		})
		var pace, direction sample
		legs := firstLegs(p, 0, 100000)
		for _, leg := range legs {
			pace.add(speed(leg))
			direction.add(turn(heading(legs[0]), heading(leg)))
		}
		near(t, "mean speed", pace.mean(), 10, 0.12)
		near(t, "seconds", legs[len(legs)-1].End.Seconds(), 200000, 0)
		for lag := range 4 {
			near(t, "covariance of speed over its variance", pace.covariance(lag)/4, math.Pow(alpha, float64(lag)), 0.06)
			near(t, "covariance of direction over its variance", direction.covariance(lag)/0.09, math.Pow(alpha, float64(lag)), 0.06)
		}
	}
}

func TestManhattanTurns(t *testing.T) {
	for _, share := range []units.Ratio{0, 0.2, 0.5, 1} {
		p := crowd(1, 1000, 400, plan.Mobility{Model: plan.Manhattan, Speed: speeds(5, 15), Blocks: [2]int{10, 8}, Turn: share})
		var left, right sample
		legs := firstLegs(p, 0, 20000)
		for i, leg := range legs[1:] {
			dx, dy := math.Abs(float64(leg.To.X-leg.From.X)), math.Abs(float64(leg.To.Y-leg.From.Y))
			angle, at := turn(heading(legs[i]), heading(leg)), leg.From
			oneBlock := dx == 100 && dy == 0 || dx == 0 && dy == 50
			if !oneBlock || math.Mod(float64(at.X), 100) != 0 || math.Mod(float64(at.Y), 50) != 0 || math.Abs(angle) > 2 {
				t.Fatalf("%+v after %+v", leg, legs[i])
			}
			switch {
			case at.X > 0 && at.X < 1000 && at.Y > 0 && at.Y < 400:
				left.count(angle > 1)
				right.count(angle < -1)
			case share == 0 && angle != 0 && min(legs[i].To.X*2-legs[i].From.X, legs[i].To.Y*2-legs[i].From.Y) >= 0 &&
				legs[i].To.X*2-legs[i].From.X <= 1000 && legs[i].To.Y*2-legs[i].From.Y <= 400:
				t.Fatalf("%+v turned where the street goes on", leg)
			}
		}
		if share > 0 { // otherwise it soon keeps to the outer streets
			left.hasMean(t, "left turns", float64(share)/2)
			right.hasMean(t, "right turns", float64(share)/2)
		}
	}
}

func TestManhattanStartsAnywhereOnAStreet(t *testing.T) {
	p := crowd(10000, 1000, 400, plan.Mobility{Model: plan.Manhattan, Speed: speeds(1, 1), Blocks: [2]int{2, 4}})
	var alongX, x sample
	for node := range p.Nodes {
		at := mobility.New(p, node).At(0)
		if alongX.count(math.Mod(float64(at.Y), 100) == 0); math.Mod(float64(at.Y), 100) == 0 {
			x.add(float64(at.X))
		} else if math.Mod(float64(at.X), 500) != 0 {
			t.Fatalf("%v is on no street", at)
		}
	}
	alongX.hasMean(t, "the share on streets along x", 5000.0/(5000+1200))
	x.isUniform(t, "x", 0, 1000)
}

func TestGroupFillsItsDisc(t *testing.T) {
	m := plan.Mobility{Model: plan.Group, Group: "a", Speed: speeds(1, 5), Pause: seconds(0, 10), Interval: seconds(10, 10), Radius: 40}
	p := crowd(3000, 580, 380, m)
	// With no radius, and an area less the margins, a member is the reference point itself.
	m.Radius = 0
	reference := mobility.New(crowd(1, 500, 300, m), 0)
	m.Group = "b"
	if other := mobility.New(crowd(1, 500, 300, m), 0); other.At(time.Minute) == reference.At(time.Minute) {
		t.Error("two groups move as one")
	}
	for _, at := range []time.Duration{0, 123 * time.Second, 10 * time.Minute} {
		var area, bearing sample
		centre := reference.At(at)
		centre.X, centre.Y = centre.X+40, centre.Y+40
		for node := range p.Nodes {
			offset := mobility.Leg{From: centre, To: mobility.New(p, node).At(at)}
			if length(offset) > 40+1e-6 {
				t.Fatalf("at %v, node %d is %v m from the reference point", at, node, length(offset))
			}
			area.add(length(offset) * length(offset))
			bearing.add(heading(offset))
		}
		if bearing.isUniform(t, "the bearing", -math.Pi, math.Pi); at%(10*time.Second) == 0 {
			area.isUniform(t, "the squared distance", 0, 40*40)
		}
	}
}
