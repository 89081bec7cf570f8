package core

import (
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/formattest"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/textfile"
	"github.com/manetbed/manetbed/internal/units"
)

// asFormat lets the importers' shared checks see a lab's wires and faults.
var asFormat = formats.Format{
	Recognise: func([]byte) formats.Kind { return formats.Graph },
	Read: func(text *textfile.Reader, _ formats.Options) (*formats.Contents, error) {
		lab, err := Read(text)
		if err != nil {
			return nil, err
		}
		for _, device := range lab.Devices {
			if _, err := lab.Node(fmt.Sprint(device.ID)); err != nil {
				return nil, err
			}
		}
		for _, wire := range lab.Wires {
			lab.Links = append(lab.Links, formats.Link{From: wire.From, To: wire.To, Loss: &wire.Quality.Loss})
		}
		return &lab.Contents, nil
	},
}

// labText has the devices 1 to 3, 100 pixels apart, on line 2. The parts follow, one a line.
func labText(parts ...string) string {
	return `<scenario><session_origin scale="200"/>
<devices><device id="1" name="a"><position x="0" y="50"/></device><device id="2" name="b"><position x="100" y="50"/></device>` +
		`<device id="3" name="c"><position x="200" y="50"/></device></devices>
` + strings.Join(parts, "\n") + "</scenario>"
}

func network(id int, attributes, inside string, members ...int) string {
	text := fmt.Sprintf(`<networks><network id="%d" name="net%[1]d" %s>%s</network></networks>`, id, attributes, inside)
	for _, member := range members {
		text += cabled(id, member, "")
	}
	return text
}

func cabled(from, to int, options string) string {
	return fmt.Sprintf(`<links><link node1="%d" node2="%d"><options %s/></link></links>`, from, to, options)
}

func configuration(pairs ...string) (text string) {
	for pair := range slices.Chunk(pairs, 2) {
		text += fmt.Sprintf(`<configuration name=%q value=%q/>`, pair[0], pair[1])
	}
	return text
}

func model(kind string, node int, name string, pairs ...string) string {
	return fmt.Sprintf(`<%s_configurations><%[1]s_configuration node="%d" model=%q>%s</%[1]s_configuration></%[1]s_configurations>`, kind, node, name, configuration(pairs...))
}

func mustRead(t *testing.T, text string) *Lab {
	t.Helper()
	reader, err := textfile.NewReader(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	lab, err := Read(reader)
	if err != nil {
		t.Fatal(err)
	}
	return lab
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

func wiresOf(lab *Lab) map[string]plan.Quality {
	wires := map[string]plan.Quality{}
	for _, wire := range lab.Wires {
		wires[lab.Devices[wire.From].Name+lab.Devices[wire.To].Name] = wire.Quality
	}
	return wires
}

const wlan = `type="WIRELESS_LAN"`

var (
	twoNetworks = labText(network(8, wlan, "", 1, 2), network(9, wlan, "", 2, 3),
		model("mobility", 9, "basic_range", "range", "100", "delay", "300", "jitter", "100", "error", "2.5", "bandwidth", "0", "colour", "red"),
		model("mobility", 8, "ns2script", "file", "walk.ns", "autostart", "2.5", "loop", "0", "map", "0:1, 5:3", "script_start", "go.sh"))
	switched = labText(network(8, `type="SWITCH"`, ""), network(9, `type="HUB"`, ""),
		cabled(1, 8, `delay="1000" loss="10" bandwidth="5000"`), cabled(8, 9, `delay="2000" per="50" bandwidth="3000" dup="3"`), cabled(9, 2, `buffer="7"`),
		cabled(2, 3, `delay="5" unidirectional="1"`), cabled(3, 2, `delay="6" unidirectional="1"`))
	emaneLab = labText(network(9, `type="EMANE" model="emane_rfpipe"`, "", 1, 2, 3),
		model("emane", 9, "emane_rfpipe", "datarate", "2M", "delay", "0.25"),
		model("emane", 2, "emane_rfpipe", "propagationmodel", "freespace", "frequency", "2.4G", "txpower", "-20"))
)

func TestWirelessNetworks(t *testing.T) {
	lab := mustRead(t, twoNetworks)
	own := plan.Quality{Loss: 0.025, Delay: 300 * time.Microsecond, Jitter: 100 * time.Microsecond}
	equal(t, "position", lab.Devices[2].Position, units.Point{X: 400, Y: 100})
	equal(t, "defaults", *lab.Devices[1].Radio, Radio{3, 0, 550, plan.Quality{Delay: 5 * time.Millisecond, Rate: 54e6}})
	equal(t, "settings", *lab.Devices[2].Radio, Radio{5, 1, 200, own})
	equal(t, "a second radio", wiresOf(lab), map[string]plan.Quality{"bc": own, "cb": own})
	equal(t, "doubts", lab.Doubts, []string{`a node has one radio, so the links of "b" in "net9" are wires, as at the saved positions`})
	equal(t, "script", lab.Scripts, []Script{{Line: 6, File: "walk.ns", Start: 2500 * time.Millisecond, Moves: map[int]int{0: 0, 2: 1}}})
	equal(t, "unused", lab.Unused, []string{`the hooks "go.sh"`, `the settings "colour"`})
}

func TestRisingLossEndsWhereAllIsLost(t *testing.T) {
	inside := "<wireless>" + configuration("max-range", "500", "loss-range", "100", "loss-factor", "4") + "</wireless>"
	lab := mustRead(t, labText(network(9, `type="WIRELESS"`, inside, 1, 2)))
	equal(t, "range", lab.Devices[0].Radio.Range, 400)
	equal(t, "unused", lab.Unused, []string{"the loss that rises with distance from 200 m to 400 m"})
}

func TestSwitchesJoinCablesInSeries(t *testing.T) {
	lab := mustRead(t, switched)
	through := plan.Quality{Loss: 0.55, Delay: 3 * time.Millisecond, Rate: 3000, Queue: 7}
	equal(t, "wires", wiresOf(lab), map[string]plan.Quality{"ab": through, "ba": through, "bc": {Delay: 5000}, "cb": {Delay: 6000}})
	equal(t, "unused", lab.Unused, []string{`the link options "dup"`})
}

func TestAHostInterfaceIsNamedAndLeftOut(t *testing.T) {
	lab := mustRead(t, labText(network(8, `type="RJ45"`, "", 3), network(9, wlan, "", 1, 8)))
	equal(t, "unused", lab.Unused, []string{"links between a wireless network and what is no device", `the networks "net8 (RJ45)"`})
	equal(t, "wires", len(lab.Wires), 0)
}

// The noise is -110 dBm, so 0 dBm can lose 100 dB: 10^(100/40) m by two rays, and for 80 dB in free
// space 10^(80/20) wavelengths over 4π.
func TestEMANEReach(t *testing.T) {
	lab := mustRead(t, emaneLab)
	equal(t, "the network's", *lab.Devices[0].Radio, Radio{4, 0, 316.23, plan.Quality{Delay: 250 * time.Millisecond, Rate: 2e6}})
	equal(t, "a node's own", *lab.Devices[1].Radio, Radio{5, 1, 99.4, plan.Quality{Rate: 1e6}})
}

func TestFaults(t *testing.T) {
	for part, words := range map[string]string{
		cabled(1, 7, ""):               "ends at 7",
		cabled(1, 2, `delay="5ms"`):    `delay "5ms"`,
		cabled(1, 2, `loss="101"`):     `loss "101"`,
		network(2, wlan, ""):           "already that of the device at line 2",
		`<links><link node1="1"/>`:     "no node2",
		`<devices><device id="x"/>`:    `id "x"`,
		`<devices><device id="4"></a>`: "not valid XML",
		network(9, wlan, "", 1) + model("mobility", 9, "basic_range", "range", "NaN"):          `range "NaN"`,
		network(9, wlan, "", 1) + model("mobility", 9, "ns2script", "file", "f", "map", "0=1"): `"0=1" in map`,
	} {
		formattest.Refuses(t, asFormat, labText(part), formats.Options{}, 3, words)
	}
	formattest.Refuses(t, asFormat, "<scenario/>", formats.Options{}, 1, "no devices")
	formattest.Refuses(t, asFormat, strings.TrimSuffix(labText(), "</scenario>"), formats.Options{}, 3, "cut short")
}

// CORE saves each place both in pixels and in degrees, so the one checks our reading of the other.
func TestCorpus(t *testing.T) {
	pixels := regexp.MustCompile(`<position x="[^"]*" y="[^"]*"`)
	for name, want := range map[string][3]int{
		"emane-demo-antenna": {4, 4, 0}, "emane-demo-eel": {2, 2, 0}, "sample1": {13, 5, 5*4 + 5*2},
		"tutorial1": {2, 0, 2}, "tutorial3": {3, 3, 0}, "tutorial6": {3, 3, 0},
	} {
		text := formattest.Corpus(t, "core/"+name+".xml")
		lab, byDegrees := mustRead(t, text), mustRead(t, pixels.ReplaceAllString(text, "<position"))
		radios := 0
		for i, device := range lab.Devices {
			if device.Radio == nil { // its place plays no part, and in tutorial1 the two differ
				continue
			}
			radios++
			if other := byDegrees.Devices[i].Position; math.Hypot(float64(other.X-device.Position.X), float64(other.Y-device.Position.Y)) > lab.Scale*2 {
				t.Errorf("%s: %s is at %v by pixels and %v by degrees", name, device.Name, device.Position, other)
			}
		}
		equal(t, name+": devices, radios and wires", [3]int{len(lab.Devices), radios, len(lab.Wires)}, want)
	}
}

func FuzzRead(f *testing.F) { formattest.Fuzz(f, asFormat, twoNetworks, switched, emaneLab) }
