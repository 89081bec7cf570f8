package linkemu_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/linkemu/mobility"
	"github.com/manetbed/manetbed/internal/linkemu/radio"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/internal/units"
)

// walkers has about as many neighbours a node at any count.
func walkers(count int, speed units.Speed) *plan.Plan {
	side := units.Metres(math.Sqrt(float64(count)/30) * 700)
	p := &plan.Plan{
		Seed: 1, Duration: 1e6 * time.Second, Geometric: true, Area: [2]units.Metres{side, side},
		Radio: plan.Radio{Range: 250, Sensitivity: -85, Frequency: 2.4e9, Quality: plan.Quality{Queue: 10}},
	}
	for i := range count {
		p.Nodes = append(p.Nodes, plan.Node{Name: fmt.Sprint("n", i), Radio: p.Radio, Mobility: plan.Mobility{
			Model: plan.RandomWaypoint, Speed: plan.Span[units.Speed]{Min: speed, Max: speed},
		}})
	}
	return p
}

func still(positions ...units.Point) *plan.Plan {
	p := walkers(len(positions), 0)
	for i := range positions {
		p.Nodes[i].Mobility = plan.Mobility{Model: plan.Static, Start: &positions[i]}
	}
	return p
}

// naive decides every pair afresh.
type naive struct {
	radio     *radio.Model
	tracks    []*mobility.Track
	placed    map[int]units.Point
	cut       map[[2]int]bool
	wires     []plan.Link
	off       []bool
	linked    []bool
	shadowing *radio.Shadowing
	walls     radio.Walls
	spots     []radio.Spot
	at        []units.Point
}

func newNaive(p *plan.Plan) *naive {
	count := len(p.Nodes)
	n := &naive{
		radio: radio.New(p), placed: map[int]units.Point{}, cut: map[[2]int]bool{}, off: make([]bool, count), linked: make([]bool, count*count),
		shadowing: radio.NewShadowing(p), walls: radio.NewWalls(p), spots: make([]radio.Spot, count), at: make([]units.Point, count), wires: p.Links,
	}
	for i := range count {
		n.tracks = append(n.tracks, mobility.New(p, i))
	}
	return n
}

func (n *naive) apply(e plan.Event) {
	switch e.Action {
	case plan.Cut, plan.Restore:
		n.cut[[2]int{e.Node, e.Peer}] = e.Action == plan.Cut
		if !e.OneWay {
			n.cut[[2]int{e.Peer, e.Node}] = e.Action == plan.Cut
		}
	case plan.Move:
		n.placed[e.Node] = e.Position
	default:
		n.off[e.Node] = e.Action == plan.RadioOff
	}
}

func (n *naive) changes(now time.Duration) (changes []linkemu.Change) {
	at := n.at
	for i, track := range n.tracks {
		at[i] = track.At(now)
	}
	for i, position := range n.placed {
		at[i] = position
	}
	for i := 0; n.shadowing != nil && i < len(at); i++ {
		n.shadowing.Locate(&n.spots[i], at[i])
	}
	for a := range at {
		for b := range at {
			wired := slices.ContainsFunc(n.wires, func(l plan.Link) bool { return l.From == a && l.To == b })
			linked := (wired || radio.Distance(at[a], at[b]) <= n.radio.Reach(a, b, n.gain(a, b))) && n.allows(a, b)
			if was := &n.linked[a*len(at)+b]; linked != *was {
				*was = linked
				changes = append(changes, linkemu.Change{From: a, To: b, Kind: linkemu.Down})
				if linked {
					changes[len(changes)-1].Kind = linkemu.Up
				}
			}
		}
	}
	return changes
}

func (n *naive) allows(a, b int) bool {
	return a != b && !n.off[a] && !n.off[b] && !n.cut[[2]int{a, b}]
}

func (n *naive) gain(a, b int) (gain units.Decibels) {
	if n.shadowing != nil {
		gain = n.shadowing.Between(&n.spots[a], &n.spots[b])
	}
	if len(n.walls) > 0 {
		gain -= n.walls.Attenuation(n.at[a], n.at[b])
	}
	return gain
}

// checkReached holds at the time of the last changes.
func (n *naive) checkReached(t *testing.T, table *linkemu.Table, from int, floor units.DBm) {
	t.Helper()
	var want []linkemu.Reception
	for to := range n.at {
		signal, linked := n.radio.Signal(from, to, radio.Distance(n.at[from], n.at[to]), n.gain(from, to)), n.linked[from*len(n.at)+to]
		if linked || signal >= floor && n.allows(from, to) {
			want = append(want, linkemu.Reception{To: to, Signal: signal, Linked: linked, Power: math.Pow(10, float64(signal)/10)})
		}
	}
	got := table.AppendReached(nil, from, floor)
	if !slices.EqualFunc(got, want, func(a, b linkemu.Reception) bool {
		return a.To == b.To && a.Linked == b.Linked && a.Signal == b.Signal && a.Signal == table.Signal(from, a.To) && math.Abs(a.Power/b.Power-1) < 1e-9
	}) {
		t.Fatalf("node %d reaches\n%v, want\n%v", from, got, want)
	}
}

// latticePoint puts many pairs exactly at the edge of a range.
func latticePoint(r *rand.Rand) units.Point {
	return units.Point{X: units.Metres(r.IntN(30)-8) * 50, Y: units.Metres(r.IntN(8)) * 50, Z: units.Metres(r.IntN(6)/5) * 150}
}

func motley(seed int64, r *rand.Rand) *plan.Plan {
	p := walkers(24, 0)
	p.Seed, p.Area = seed, [2]units.Metres{1500, 600}
	for i := range p.Nodes {
		node := &p.Nodes[i]
		switch r.IntN(10) {
		case 0, 1:
			node.Radio.Range = 100
		case 2:
			node.Radio.Sensitivity = -87
		case 3:
			node.Radio.Range, node.Radio.TxPower, node.Radio.Frequency = 0, 10, 5e9
		}
		switch start := latticePoint(r); r.IntN(4) {
		case 0:
			node.Mobility = plan.Mobility{Model: plan.Static, Start: &start}
		case 1:
			node.Mobility.Model = plan.Path
			for at := -2 * time.Second; at < 30*time.Second; at += time.Duration(r.IntN(3)) * 2 * time.Second {
				node.Mobility.Path.Append(plan.Fix{At: at, Position: latticePoint(r)})
			}
		default:
			node.Mobility.Speed.Max, node.Mobility.Pause.Max = 150, 2*time.Second
		}
	}
	return p
}

func TestTableEqualsAllPairs(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var walls []plan.Wall
	for range 6 { // on the lattice, so that nodes stand on them and paths meet their ends
		from, to := latticePoint(r), latticePoint(r)
		from.Z, to.Z = 0, 0
		walls = append(walls, plan.Wall{From: from, To: to, Attenuation: units.Decibels(2 + r.IntN(40))})
	}
	for _, c := range []struct {
		name        string
		seeds       int64
		propagation plan.Propagation
	}{
		{"free space", 25, plan.Propagation{}},
		{"two-ray", 3, plan.Propagation{PathLoss: plan.TwoRay, AntennaHeight: 1.2}},
		{"log-distance", 3, plan.Propagation{PathLoss: plan.LogDistance, Exponent: 1.7, Reference: 10}},
		{"disc", 3, plan.Propagation{PathLoss: plan.Disc}},
		{"disc and walls", 2, plan.Propagation{PathLoss: plan.Disc, Walls: walls}},
		{"walls", 4, plan.Propagation{Walls: walls}},
		{"fine shadowing", 1, plan.Propagation{Shadowing: 4, Decorrelation: 20}},
		{"coarse shadowing and walls", 3, plan.Propagation{
			PathLoss: plan.LogDistance, Exponent: 3, Reference: 1, Shadowing: 6, Decorrelation: 1500, Walls: walls,
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			compareWithAllPairs(t, c.seeds, c.propagation)
		})
	}
}

func TestWiresHoldAtAnyDistance(t *testing.T) {
	wires := []plan.Link{{From: 0, To: 1}, {From: 1, To: 0}, {From: 2, To: 5}, {From: 20, To: 3}, {From: 4, To: 21}, {From: 6, To: 7}}
	compareWithAllPairs(t, 4, plan.Propagation{PathLoss: plan.Disc}, wires...)
	compareWithAllPairs(t, 2, plan.Propagation{}, wires...)

	p := still(units.Point{}, units.Point{X: 1e6})
	p.Links = []plan.Link{{To: 1, Signal: -55, Quality: plan.Quality{Delay: time.Second}}}
	table := linkemu.NewTable(p)
	if link, _ := table.Link(0, 1); link.Quality != p.Links[0].Quality || table.Signal(0, 1) != -55 || table.Len() != 1 {
		t.Errorf("%d links; the wire is %+v at %v", table.Len(), link, table.Signal(0, 1))
	}
}

func compareWithAllPairs(t *testing.T, seeds int64, propagation plan.Propagation, wires ...plan.Link) {
	actions := []plan.Action{plan.Cut, plan.Restore, plan.RadioOff, plan.RadioOn, plan.RadioOn, plan.Move}
	for seed := range seeds {
		r := rand.New(rand.NewPCG(uint64(seed), 0))
		p := motley(seed, r)
		p.Propagation, p.Links = propagation, wires
		for i := range p.Nodes {
			if own := &p.Nodes[i].Radio; propagation.PathLoss == plan.Disc && own.Range == 0 {
				own.Range = 400
			}
		}
		floor := []units.DBm{-93.3, -86.1, -70.7}[seed%3]
		table, want := linkemu.NewTable(p), newNaive(p)
		want.changes(0)
		changes := 0
		for now := time.Duration(0); now < 35*time.Second; now += linkemu.Tick * time.Duration(1+r.IntN(100)/99*200) {
			compare := func(got []linkemu.Change) {
				if expected := want.changes(now); !slices.Equal(got, expected) {
					t.Fatalf("seed %d at %v: got %v, want %v", seed, now, got, expected)
				}
				changes += len(got)
				if now > time.Second && wires == nil { // the first call finds nodes under way; a shared channel has no wires
					want.checkReached(t, table, r.IntN(8), floor)
				}
			}
			compare(table.Advance(now))
			if r.IntN(40) == 0 {
				e := plan.Event{
					Action: actions[r.IntN(len(actions))], Node: r.IntN(8), Peer: r.IntN(8),
					OneWay: r.IntN(2) == 0, Position: latticePoint(r),
				}
				want.apply(e)
				compare(table.Apply(now, e))
			}
		}
		count := 0
		for i, linked := range want.linked {
			if _, got := table.Link(i/len(p.Nodes), i%len(p.Nodes)); got != linked {
				t.Fatalf("seed %d: pair %d linked: %v", seed, i, got)
			}
			if linked {
				count++
			}
		}
		if table.Len() != count || changes < 100 {
			t.Fatalf("seed %d: %d links, want %d, after %d changes", seed, table.Len(), count, changes)
		}
	}
}

func TestNodesWalkingAbreastAtTheEdgeStayLinked(t *testing.T) {
	p := walkers(2, 0)
	for i, x := range []units.Metres{5e6 + 0.1, 5e6 + 250.1} {
		p.Nodes[i].Mobility = plan.Mobility{Model: plan.Path, Path: track.Of([]plan.Fix{
			{Position: units.Point{X: x}}, {At: 7 * time.Second, Position: units.Point{X: x + 33.3, Y: 9}},
		}...)}
	}
	table := linkemu.NewTable(p)
	for now := time.Duration(0); now < 8*time.Second; now += linkemu.Tick {
		if table.Advance(now); table.Len() != 2 || table.Moving() != (now < 7*time.Second) {
			t.Fatalf("at %v: %d links, moving %v", now, table.Len(), table.Moving())
		}
	}
}

func wantChanges(t *testing.T, got []linkemu.Change, want string) {
	t.Helper()
	if fmt.Sprint(got) != want {
		t.Fatalf("got %v, want %s", got, want)
	}
}

func TestOverrideStaysWithThePair(t *testing.T) {
	table := linkemu.NewTable(still(units.Point{}, units.Point{X: 900}))
	set := plan.Event{Action: plan.SetLink, Peer: 1, OneWay: true, Change: plan.LinkChange{
		Signal: new(units.DBm(-60)), Delay: new(time.Millisecond), Jitter: new(3 * time.Millisecond),
	}}
	wantChanges(t, table.Apply(0, set), "[]")
	wantChanges(t, table.Apply(0, plan.Event{Action: plan.Move, Node: 1, Position: units.Point{X: 25}}), "[{0 1 up} {1 0 up}]")
	link, _ := table.Link(0, 1)
	if want := (plan.Quality{Delay: time.Millisecond, Jitter: time.Millisecond, Queue: 10}); link.Quality != want {
		t.Errorf("quality %+v, want %+v", link.Quality, want)
	}
	if there, back := table.Signal(0, 1), table.Signal(1, 0); there != -60 || math.Abs(float64(back+65)) > 1e-9 {
		t.Errorf("signals %v and %v, want -60 and -65", there, back)
	}
	wantChanges(t, table.Apply(0, set), "[]")
	set.Change = plan.LinkChange{Delay: new(time.Second)}
	wantChanges(t, table.Apply(0, set), "[{0 1 altered}]")
	if link, _ = table.Link(0, 1); link.Quality.Jitter != 3*time.Millisecond {
		t.Errorf("jitter %v, want the 3ms given", link.Quality.Jitter)
	}
}

func TestGraphEvents(t *testing.T) {
	p := walkers(3, 0)
	p.Geometric, p.Links = false, []plan.Link{{From: 0, To: 1, Signal: -70}}
	p.Events = []plan.Event{
		{At: 1, Action: plan.Restore, Node: 0, Peer: 2},
		{At: 2, Action: plan.SetLink, Node: 1, Peer: 0, Change: plan.LinkChange{Loss: new(units.Ratio(0.5))}},
		{At: 3, Action: plan.Cut, Node: 0, Peer: 1, OneWay: true},
		{At: 4, Action: plan.RadioOff, Node: 1},
		{At: 5, Action: plan.RadioOn, Node: 1},
		{At: 6, Action: plan.Restore, Node: 0, Peer: 1},
	}
	table := linkemu.NewTable(p)
	for i, want := range []string{"[]", "[{0 1 altered} {1 0 up}]", "[{0 1 down}]", "[{1 0 down}]", "[{1 0 up}]", "[{0 1 up}]"} {
		e := p.Events[i]
		wantChanges(t, table.Apply(e.At, e), want)
		if got := linkemu.TableAt(p, e.At).Len(); got != table.Len() {
			t.Errorf("TableAt(%v) has %d links, want %d", e.At, got, table.Len())
		}
	}
	if table.Signal(0, 1) != -70 || table.Signal(1, 0) != -50 || table.Moving() {
		t.Errorf("signals %v and %v, moving %v", table.Signal(0, 1), table.Signal(1, 0), table.Moving())
	}
}

func TestReachedFollowsEventsInAStillTable(t *testing.T) {
	p := still(units.Point{}, units.Point{X: 25}, units.Point{X: 2500})
	graph := *p
	graph.Geometric, graph.Links = false, []plan.Link{{To: 1, Signal: -65}}
	for p, rest := range map[*plan.Plan]string{p: "2 -105 false;", &graph: ""} {
		table := linkemu.NewTable(p)
		for _, step := range []struct {
			event plan.Event
			want  string
		}{
			{plan.Event{Action: plan.Restore, Peer: 1}, "1 -65 true;" + rest},
			{plan.Event{Action: plan.SetLink, Peer: 1, Change: plan.LinkChange{Signal: new(units.DBm(-120))}}, "1 -120 true;" + rest},
			{plan.Event{Action: plan.Cut, Peer: 1}, rest},
			{plan.Event{Action: plan.RadioOff}, ""},
		} {
			table.Apply(0, step.event)
			for range 3 { // found, kept, recalled
				got := ""
				for _, r := range table.AppendReached(nil, 0, -110) {
					got += fmt.Sprintf("%d %.0f %v;", r.To, 10*math.Log10(r.Power), r.Linked)
				}
				if got != step.want {
					t.Fatalf("after %+v: got %q, want %q", step.event, got, step.want)
				}
			}
		}
	}
}

func TestOnlyEventsMoveNodesPastTheDuration(t *testing.T) {
	p := walkers(2, 1)
	p.Duration, p.Area = time.Second, [2]units.Metres{100, 100}
	table := linkemu.NewTable(p)
	table.Advance(time.Hour)
	table.Advance(0)
	if got, want := table.Position(0), mobility.New(p, 0).At(time.Second); got != want || table.Moving() {
		t.Errorf("at %v, want %v; moving %v", got, want, table.Moving())
	}
	wantChanges(t, table.Apply(time.Hour, plan.Event{Action: plan.Move, Position: units.Point{X: 1e15}}), "[{0 1 down} {1 0 down}]")
}

// BenchmarkTick times one tick. all-pairs is the baseline.
func BenchmarkTick(b *testing.B) {
	for _, c := range []struct {
		nodes int
		speed units.Speed
	}{{30, 1.4}, {250, 1.4}, {250, 20}, {3000, 20}} {
		p := walkers(c.nodes, c.speed)
		p.Duration = math.MaxInt64
		for _, side := range []struct {
			name    string
			advance func(time.Duration) []linkemu.Change
		}{{"table", linkemu.NewTable(p).Advance}, {"all-pairs", newNaive(p).changes}} {
			now := time.Duration(0)
			side.advance(now)
			b.Run(fmt.Sprintf("nodes=%d/speed=%v/%s", c.nodes, c.speed, side.name), func(b *testing.B) {
				for b.Loop() {
					now += linkemu.Tick
					side.advance(now)
				}
			})
		}
	}
}

// BenchmarkReached times finding whom a sender reaches, down to 10 dB below the sensitivity, in a
// table that has moved. Ticks are not timed.
func BenchmarkReached(b *testing.B) {
	for _, nodes := range []int{300, 3000} {
		for name, law := range map[string]plan.PathLoss{"free-space": plan.FreeSpace, "disc": plan.Disc} {
			b.Run(fmt.Sprintf("%s/nodes=%d", name, nodes), func(b *testing.B) {
				p := walkers(nodes, 1.4)
				p.Propagation.PathLoss = law
				table := linkemu.NewTable(p)
				var reached []linkemu.Reception
				calls, total := 0, 0
				for ; b.Loop(); calls++ {
					if calls%nodes == 0 {
						b.StopTimer()
						table.Advance(time.Duration(calls/nodes) * linkemu.Tick)
						b.StartTimer()
					}
					reached = table.AppendReached(reached[:0], calls%nodes, -95)
					total += len(reached)
				}
				b.ReportMetric(float64(total)/float64(calls), "reached/op")
			})
		}
	}
}

// BenchmarkTerrain times one tick of 30 walkers. plain is the baseline.
func BenchmarkTerrain(b *testing.B) {
	var walls []plan.Wall
	for x := units.Metres(35); x < 700; x += 70 {
		walls = append(walls, plan.Wall{From: units.Point{X: x, Y: x / 2}, To: units.Point{X: x, Y: x/2 + 200}, Attenuation: 5})
	}
	for name, propagation := range map[string]plan.Propagation{"plain": {}, "walls": {Walls: walls}, "shadowing": {Shadowing: 6, Decorrelation: 20}} {
		b.Run(name, func(b *testing.B) {
			p := walkers(30, 1.4)
			p.Propagation = propagation
			table := linkemu.NewTable(p)
			for now := linkemu.Tick; b.Loop(); now += linkemu.Tick {
				table.Advance(now)
			}
		})
	}
}
