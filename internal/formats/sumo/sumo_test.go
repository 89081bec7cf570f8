package sumo

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/formattest"
	"github.com/manetbed/manetbed/internal/units"
)

const second = time.Second

// fcd writes a line for each timestep, given as its time and its content. The first is line 2.
func fcd(steps ...string) string {
	text := "<fcd-export>\n"
	for _, step := range steps {
		at, content, _ := strings.Cut(step, " ")
		text += fmt.Sprintf("<timestep time=%q>%s</timestep>\n", at, content)
	}
	return text + "</fcd-export>\n"
}

func car(id string, x, y float64) string {
	return fmt.Sprintf(`<vehicle id=%q x="%v" y="%v"/>`, id, x, y)
}

func option(name, value string) string { return fmt.Sprintf("<!-- <%s value=%q/> -->", name, value) }

func mustRead(t *testing.T, text string) *formats.Contents {
	t.Helper()
	return formattest.MustRead(t, Format, text, formats.Options{})
}

func TestANodeIsThereOnlyWhileItIsListed(t *testing.T) {
	post := car("post", 0, 0)
	c := mustRead(t, fcd("0 "+post, "1 "+post+car("a", 10, 0), "2 "+post+car("a", 20, 4), "3 "+post, "4 "+post, "5 "+post+car("a", 90, 0)))
	a := c.Nodes[1]
	if want := []formats.Stay{{From: second, Until: 3 * second}, {From: 5 * second, Until: formats.Forever}}; !slices.Equal(a.Stays, want) || c.Nodes[0].Stays != nil {
		t.Errorf("stays %v and %v", c.Nodes[0].Stays, a.Stays)
	}
	for at, want := range map[time.Duration]units.Point{0: {X: 10}, 1500 * time.Millisecond: {X: 15, Y: 2}, 5*second - 1: {X: 20, Y: 4}, 5 * second: {X: 90}} {
		if got := a.Path.At(at); got != want {
			t.Errorf("at %v: %v, want %v", at, got, want)
		}
	}
	if c.End != 5*second || c.Doubts != nil || c.Unused != nil {
		t.Errorf("end %v, doubts %q, unused %q", c.End, c.Doubts, c.Unused)
	}
}

func TestTimestepsThatAreLeftOut(t *testing.T) {
	a, b := car("a", 5, 5), car("b", 9, 9)
	skipping := option("fcd-output.skip-empty", "true")
	twice := func(until time.Duration) []formats.Stay {
		return []formats.Stay{{Until: until}, {From: 60 * second, Until: formats.Forever}}
	}
	for text, want := range map[string][]formats.Stay{
		fcd("0 "+a, "2 "+a, "60 "+b):                                                 {{Until: 4 * second}},
		fcd("0 "+a, "2 "+a, "60 "+a):                                                 nil,
		skipping + fcd("0 "+a, "1 "+a, "60 "+a):                                      twice(2 * second),
		skipping + option("step-length", "0.1") + fcd("0 "+a, "60 "+a):               twice(second / 10),
		skipping + option("device.fcd.period", "10") + fcd("0 "+a, "10 "+a, "60 "+a): twice(20 * second),
		skipping + option("device.fcd.period", "1.5") + fcd("0 "+a, "3 "+a, "60 "+a): twice(6 * second),
	} {
		if got := mustRead(t, text).Nodes[0].Stays; !slices.Equal(got, want) {
			t.Errorf("%s: stays %v, want %v", text, got, want)
		}
	}
}

func TestRandomTrafficIsAsListed(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 50 {
		listed := make([]map[string]units.Point, 40)
		var steps []string
		for step := range listed {
			listed[step] = map[string]units.Point{}
			content := ""
			for _, id := range []string{"a", "b", "c"} {
				if x, y := random.NormFloat64()*1000, float64(random.IntN(1e5))/100; random.IntN(3) > 0 {
					listed[step][id] = units.Point{X: units.Metres(x), Y: units.Metres(y)}
					content += car(id, x, y)
				}
			}
			steps = append(steps, fmt.Sprintf("%.2f %s", float64(step)/10, content))
		}
		for _, node := range mustRead(t, fcd(steps...)).Nodes {
			for step := range listed {
				at := time.Duration(step) * second / 10
				want, there := listed[step][node.ID]
				stays := node.Stays == nil || slices.ContainsFunc(node.Stays, func(s formats.Stay) bool { return s.From <= at && at < s.Until })
				if stays != there || there && node.Path.At(at) != want {
					t.Fatalf("%s at %v: present %v at %v, want %v at %v", node.ID, at, stays, node.Path.At(at), there, want)
				}
			}
		}
	}
}

func TestTimes(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"12.5": 12500 * time.Millisecond, "1e2": 100 * second, "-2": -2 * second, "86399999.90": 86399999900 * time.Millisecond,
		"07:01:02": 25262 * second, "00:00:01.50": 1500 * time.Millisecond, "1:02:00:00": 26 * time.Hour,
	} {
		if got := mustRead(t, fcd(text+" "+car("a", 1, 2))).Nodes[0].Path.First().At; got != want {
			t.Errorf("%s: %v, want %v", text, got, want)
		}
	}
	if doubts := mustRead(t, fcd("07:00:00 "+car("a", 1, 2), "07:01:00")).Doubts; len(doubts) != 1 || !strings.Contains(doubts[0], "mobility.window=25200s..25260s") {
		t.Errorf("doubts %q", doubts)
	}
}

func TestDegrees(t *testing.T) {
	text := fcd("0 "+car("a", 11.12, 46.07), "1 "+car("a", 11.1201, 46.07))
	for _, c := range []struct {
		head             string
		setting          *bool
		degrees, doubted bool
	}{
		{option("fcd-output.geo", "true"), nil, true, false},
		{option("fcd-output.geo", "true"), new(false), false, false},
		{option("fcd-output.geo", "false"), nil, false, true},
		{"", nil, false, true},
		{"", new(true), true, false},
	} {
		got := formattest.MustRead(t, Format, c.head+text, formats.Options{Degrees: c.setting})
		if got.Degrees != c.degrees || (got.Doubts != nil) != c.doubted || got.Nodes[0].Path.At(0) != (units.Point{X: 11.12, Y: 46.07}) {
			t.Errorf("%+v: degrees %v, doubts %q", c, got.Degrees, got.Doubts)
		}
	}
}

var mixed = fcd(`0 <vehicle id="7" x="1" y="2" z="3" speed="4"><person id="rider"/></vehicle><person id="7" x="50" y="6"/><container ID="box" X="7" Y="8"/><edge/>`)

func TestPersonsAndContainers(t *testing.T) {
	c := mustRead(t, mixed)
	got := map[string]units.Point{}
	for _, node := range c.Nodes {
		got[node.ID] = node.Path.At(0)
	}
	want := map[string]units.Point{"7": {X: 1, Y: 2, Z: 3}, "rider": {X: 1, Y: 2, Z: 3}, "person.7": {X: 50, Y: 6}, "box": {X: 7, Y: 8}}
	if !reflect.DeepEqual(got, want) || len(c.Doubts) != 1 || !slices.Equal(c.Unused, []string{`the attributes "speed"`, `the elements "edge"`}) {
		t.Errorf("got %v, doubts %q, unused %q", got, c.Doubts, c.Unused)
	}
}

func TestFaults(t *testing.T) {
	a := car("a", 1, 2)
	for _, c := range []struct {
		text  string
		line  int
		words string
	}{
		{"\n<routes/>", 2, "the root element"},
		{fcd("0"), 1, "no timestep holds"},
		{strings.TrimSuffix(fcd("0 "+a), "</fcd-export>\n"), 3, "cut short"},
		{fcd("2 "+a, "1 "+a), 3, "the time 1 s comes after 2 s"},
		{fcd("1:30 " + a), 2, "cannot be read"},
		{fcd("1e10 " + a), 2, "cannot be read"},
		{fcd("0 " + a + car("a", 3, 4)), 2, "two places"},
		{fcd(`0 <person x="1" y="2"/>`), 2, "the person has no id"},
		{fcd(`0 <vehicle id="a" x="1"/>`), 2, "y is missing"},
		{fcd(`0 <vehicle id="a" x="NaN" y="1"/>`), 2, `x="NaN" is not a number`},
		{option("fcd-output.geo", "true") + fcd("0 "+car("a", 1, 91)), 2, "mobility.degrees=false"},
	} {
		formattest.Refuses(t, Format, c.text, formats.Options{}, c.line, c.words)
	}
}

func TestCorpus(t *testing.T) {
	entry := regexp.MustCompile(`<timestep time="(.*?)"|<vehicle id="(.*?)" x="(.*?)" y="(.*?)"`)
	for name, want := range map[string][3]int{"friction": {26, 24, 59}, "trento": {7, 0, 2}} {
		text := formattest.Corpus(t, "sumo/"+name+".fcd.xml")
		c := mustRead(t, text)
		late := len(slices.DeleteFunc(slices.Clone(c.Nodes), func(node *formats.Node) bool { return node.Stays == nil }))
		if got := [3]int{len(c.Nodes), late, int(c.End / second)}; got != want || c.Degrees || c.Doubts != nil || recognise([]byte(text)) != formats.Movement {
			t.Errorf("%s: nodes, late ones and end are %v, want %v; doubts %q", name, got, want, c.Doubts)
		}
		var at time.Duration
		for _, match := range entry.FindAllStringSubmatch(text, -1) {
			if match[1] != "" {
				at, _ = time.ParseDuration(match[1] + "s")
				continue
			}
			number, _ := c.Find(match[2])
			x, _ := strconv.ParseFloat(match[3], 64)
			y, _ := strconv.ParseFloat(match[4], 64)
			if got := c.Nodes[number].Path.At(at); got != (units.Point{X: units.Metres(x), Y: units.Metres(y)}) {
				t.Errorf("%s: at %v, %s is at %v", name, at, match[0], got)
			}
		}
	}
}

func FuzzRead(f *testing.F) {
	formattest.Fuzz(f, Format, mixed, option("fcd-output.geo", "true")+option("fcd-output.skip-empty", "1")+option("device.fcd.period", "0.5")+
		fcd("-1 "+car("a", 1, 2), "0", "00:00:05.5 "+car("a", 3, 4), "1:00:00:00 "+car("b", 3, 4)))
}
