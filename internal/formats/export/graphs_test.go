package export

import (
	"io"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/formattest"
	"github.com/manetbed/manetbed/internal/formats/known"
	"github.com/manetbed/manetbed/internal/view"
)

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

func randomNetwork(random *rand.Rand) (network view.Network) {
	names, labels := []string{"no", "010", "1e3", "a-b", "null"}, []string{"", `<a & "b">`, "Café 東京", "two\nlines", "7"}
	for i, name := range names {
		network.Nodes = append(network.Nodes, view.Node{
			Name: name, Label: labels[i], Address: netip.AddrFrom4([4]byte{10, 0, 0, byte(i + 1)}),
			Position: [3]float64{1000 * random.NormFloat64(), 1e-7 * random.Float64(), float64(random.IntN(2))},
		})
	}
	for from := range names {
		for to := range from {
			ways := random.IntN(4) // one bit for each direction
			for bit, ends := range [][2]int{{from, to}, {to, from}} {
				if ways>>bit&1 == 1 {
					network.Links = append(network.Links, view.Link{
						From: names[ends[0]], To: names[ends[1]], OneWay: ways != 3, Signal: 20 - 120*random.Float64(), Loss: random.Float64(),
						DelayMs: milliseconds(time.Duration(random.IntN(1e9))), JitterMs: milliseconds(time.Duration(random.IntN(3))),
						Rate: float64(random.IntN(3)) * 5.5e6,
					})
				}
			}
		}
	}
	return network
}

func TestWhatIsWrittenIsReadBack(t *testing.T) {
	for name, write := range map[string]func(io.Writer, string, view.Network) error{"netjson": NetJSON, "graphml": GraphML} {
		for seed := range uint64(20) {
			want := randomNetwork(rand.New(rand.NewPCG(seed, 0)))
			var text strings.Builder
			if err := write(&text, "title", want); err != nil {
				t.Fatal(err)
			}
			format, _ := known.Recognise([]byte(text.String()))
			if format == nil || format.Name != name {
				t.Fatalf("%s is recognised as %v", name, format)
			}
			contents := formattest.MustRead(t, *format, text.String(), formats.Options{})
			for i := range want.Nodes {
				want.Nodes[i].Address = netip.Addr{} // a run gives its own
			}
			if got := networkOf(contents); !reflect.DeepEqual(got, want) || len(contents.Skipped()) > 0 {
				t.Errorf("%s, seed %d:\n got %+v\nwant %+v\nnot used: %q", name, seed, got, want, contents.Skipped())
			}
		}
	}
}

func networkOf(c *formats.Contents) (network view.Network) {
	for _, node := range c.Nodes {
		p := node.Path.First().Position
		network.Nodes = append(network.Nodes, view.Node{Name: node.ID, Label: node.Label, Position: [3]float64{float64(p.X), float64(p.Y), float64(p.Z)}})
	}
	exists := map[[2]int]bool{}
	for _, link := range c.Links {
		exists[[2]int{link.From, link.To}] = true
	}
	for _, link := range c.Links {
		network.Links = append(network.Links, view.Link{
			From: c.Nodes[link.From].ID, To: c.Nodes[link.To].ID, OneWay: !exists[[2]int{link.To, link.From}],
			Signal: float64(*link.Signal), Loss: float64(*link.Loss),
			DelayMs: milliseconds(*link.Delay), JitterMs: milliseconds(*link.Jitter), Rate: float64(*link.Rate),
		})
	}
	return network
}
