package linkstability

import (
	"context"
	"fmt"
	"strings"

	"github.com/manetbed/manetbed/internal/linkemu/radio"
	"github.com/manetbed/manetbed/internal/papers/study"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/steadiness"
	"github.com/manetbed/manetbed/internal/units"
)

// recomputeTables adds Tables II to VI, ours beside the paper's, and their claims.
func recomputeTables(ctx context.Context, s *study.Study) error {
	found, err := discover(ctx, tableIV)
	if err != nil {
		return fmt.Errorf("the network of Table IV: %w", err)
	}
	for _, printed := range []sampleTable{tableII, tableIII} {
		ours := assess(printed.signals)
		claimSamples(s, printed, ours)
		listSamples(s, printed, ours)
	}
	claimLinks(s)
	listLinks(s)
	ours := describe(tableIV, found)
	claimNetwork(s, ours)
	listNetwork(s, ours)
	claimPaths(s, found)
	listPaths(s, found)
	return nil
}

// assess fills in a table from its signals, a sample at a time.
func assess(signals []units.DBm) sampleTable {
	t := sampleTable{signals: signals}
	var samples []steadiness.Sample
	for i, signal := range signals {
		samples = append(samples, steadiness.Sample{Arrived: true, Signal: signal})
		index, counter := limits.Assess(samples)
		t.index, t.counters = fraction(index), append(t.counters, counter)
		if i > 0 {
			t.changes = append(t.changes, 100*steadiness.Change(signals[i-1], signal))
		}
	}
	return t
}

func fraction(s steadiness.Index) float64 { return float64(s) / float64(steadiness.Full) }

// possibleIndexes are all that the paper's five samples can give: each step is a transition or is none.
func possibleIndexes() map[steadiness.Index]bool {
	possible := map[steadiness.Index]bool{}
	samples := make([]steadiness.Sample, len(tableII.signals))
	for pattern := range 1 << len(samples) {
		for i := range samples {
			samples[i] = steadiness.Sample{Arrived: true, Signal: units.DBm(-40 - 30*(pattern>>i&1))}
		}
		index, _ := limits.Assess(samples)
		possible[index] = true
	}
	return possible
}

// received is the signal of the paper's transmitter in free space, with no antenna gain.
func received(f units.Hertz, distance units.Metres) float64 {
	r := plan.Radio{TxPower: txPower, Sensitivity: -90, Frequency: f}
	return float64(radio.New(&plan.Plan{Radio: r, Nodes: []plan.Node{{Radio: r}, {Radio: r}}}).Signal(0, 1, distance, 0))
}

func loss(f units.Hertz, distance units.Metres) float64 {
	return float64(txPower) - received(f, distance)
}

func listSamples(s *study.Study, printed, ours sampleTable) {
	rows := [][]any{{float64(printed.signals[0]), "", "", printed.counters[0], ours.counters[0]}}
	for i, signal := range printed.signals[1:] {
		rows = append(rows, []any{float64(signal), printed.changes[i], ours.changes[i], printed.counters[i+1], ours.counters[i+1]})
	}
	s.Table("table-"+strings.ToLower(printed.name), []string{"signal_dbm", "paper_change_percent", "change_percent", "paper_counter", "counter"}, rows)
}

func listLinks(s *study.Study) {
	var rows [][]any
	for _, l := range tableIV {
		rows = append(rows, []any{
			names([]int{l.a, l.b}), float64(l.distance), l.loss, loss(frequency, l.distance),
			l.received, received(frequency, l.distance), fraction(l.index()),
		})
	}
	s.Table("table-iv", []string{"link", "distance_m", "paper_loss_db", "loss_db", "paper_signal_dbm", "signal_dbm", "paper_weight"}, rows)
}

func listNetwork(s *study.Study, ours network) {
	var rows [][]any
	printed := tableV.parameters()
	for i, p := range ours.parameters() {
		rows = append(rows, []any{p.name, printed[i].value, p.value})
	}
	printedLists := tableV.lists()
	for i, l := range ours.lists() {
		rows = append(rows, []any{l.name, printedLists[i].value, l.value})
	}
	s.Table("table-v", []string{"parameter", "paper", "ours"}, rows)
}

func listPaths(s *study.Study, found routes) {
	var rows [][]any
	for _, row := range tableVI {
		path := found[endsOf(row.path)]
		rows = append(rows, []any{names(row.path), names(path), row.cost, cost(tableIV, path)})
	}
	s.Table("table-vi", []string{"paper_path", "path", "paper_cost", "cost"}, rows)
}

func name(node int) string { return fmt.Sprintf("M%02d", node) }

func names(nodes []int) string {
	var all []string
	for _, node := range nodes {
		all = append(all, name(node))
	}
	return strings.Join(all, " ")
}
