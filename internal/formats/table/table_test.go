package table

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/formattest"
	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/internal/units"
)

type options = formats.Options

func valueOf[T any](value *T) string {
	if value == nil {
		return ""
	}
	return fmt.Sprint(" ", *value)
}

// describe writes the ways, the links and the changes in one line.
func describe(c *formats.Contents) string {
	var parts []string
	link := func(l formats.Link) string {
		return c.Nodes[l.From].ID + ">" + c.Nodes[l.To].ID + valueOf(l.Signal) + valueOf(l.PathLoss) + valueOf(l.Loss) + valueOf(l.Delay) + valueOf(l.Jitter) + valueOf(l.Rate)
	}
	for _, node := range c.Nodes {
		for fix := range node.Path.All() {
			parts = append(parts, fmt.Sprintf("%s %v %g %g %g", node.ID, fix.At, fix.Position.X, fix.Position.Y, fix.Position.Z))
		}
	}
	for _, l := range c.Links {
		parts = append(parts, link(l))
	}
	for _, change := range c.Changes {
		parts = append(parts, fmt.Sprint(change.At, " ", link(change.Link), map[bool]string{true: " down"}[change.Down]))
	}
	return strings.Join(parts, "; ")
}

func reads(t *testing.T, text string, o options, want string) *formats.Contents {
	t.Helper()
	c, err := formattest.Read(Format, text, o)
	if err != nil {
		t.Errorf("%q: %v", text, err)
		return &formats.Contents{}
	}
	if got := describe(c); got != want {
		t.Errorf("%q\ngives %s\nwant  %s", text, got, want)
	}
	return c
}

func TestSpellingsOfOneTableAgree(t *testing.T) {
	for _, text := range []string{
		"time,node,x,y\n0,010,1200.5,-2\n1.5,010,3,4\n",
		"Field test, day 1\nfrom,2024-03-01,to,2024-03-02\n\n\"Y [m]\" , Node ID ,X_M,Time (ms),\n4,010,3,1500,\n,,-,,\n−2, \"010\" ,\"1,200.5\",0,\n",
		"sep=;\nT;Name;X;Y\n0;010;1.200,5;-2\nT;Name;X;Y\n1,5;010;3;4",
		"# t\tid\tx in km\ty\tz\n# a remark\n0\t010\t1,2005\t-2\t\n1,5s\t010\t300 cm\t4e0\t\n",
		"time|node|x|y\n[ms]||m|m\n0|010|1 200.5|-2\n1500|010|３|4\n",
		"Date,Time,node,x,y\n13/02/2024,23:59:59.5,010,1200.5,-2\n14/02/2024,0:00:01,010,3,4\n",
		"timestamp,node,x,y\n2/13/24 12:00:00 AM,010,1200.5,-2\n2/13/24 12:00:01.5 AM,010,3,4\n",
		"time,node,x,y\n2024-03-01T10:00:00Z,010,1200.5,-2\n2024-03-01 15:30:01.5+0530,010,3,4\n",
		"time,node,x,y\n1709287200.123,010,1200.5,-2\n1709287201.623,010,3,4\n",
		"time,node,x,y\n1709287200123,010,1200.5,-2\n1709287201623,010,3,4\n",
		"datetime,node,x （m）,y\n45352.5,010,1200.5,-2\n45352.50001736,010,3,4\n",
		"time,node,x,y\n10:00:00,010,1200.5,-2\n10:00:01.5,010,3,4\n",
	} {
		c := reads(t, text, options{}, "010 0s 1200.5 -2 0; 010 1.5s 3 4 0")
		if remarks := slices.Concat(c.Doubts, c.Skipped()); len(remarks) > 0 || recognise([]byte(text)) != formats.Movement {
			t.Errorf("%q is not recognised, or has the remarks %q", text, remarks)
		}
	}
}

func TestKindsOfTable(t *testing.T) {
	for text, want := range map[string]string{
		"node,x,y\nno,1,2\n1e3,3,4\n1000,5,6\n":                              "no 0s 1 2 0; 1e3 0s 3 4 0; 1000 0s 5 6 0",
		"time;lat;lon;alt\n0;52,520;13,405;30\n9;52,5;13,4;-9999\n":          "track1 0s 13.405 52.52 30; track1 9s 13.4 52.5 30",
		"t,id,x,y\n0,Zo\u00eb,1,1\n1,Zoe\u0308,2,2\n":                        "Zoë 0s 1 1 0; Zoë 1s 2 2 0",
		"Source,Target,Loss %,Delay (ms),rateMbps,RSSI\na,b,7,2.5,54,-60\n":  "a>b -60dBm 7% 2.5ms 54Mbit; b>a -60dBm 7% 2.5ms 54Mbit",
		"from,to,loss,delay,rate\na,b,10%,5us,unlimited\nb,a,0,,1 kbit/s\n":  "a>b 10% 5µs unlimited; b>a 0% 1kbit",
		"from,to,pdr (fraction),loss (dB)\na,b,0.9,80\n":                     "a>b 80dB 10%; b>a 80dB 10%",
		"from,to,direction\na,b,->\nb,c,<-\nc,d,Both\nd,e,\n":                "a>b; c>b; c>d; d>c; d>e; e>d",
		"from,to,directed\na,b,yes\nb,c,no\n":                                "a>b; b>c; c>b",
		"from,to,bidirectional\na,b,TRUE\nb,c,0\n":                           "a>b; b>a; b>c",
		"Source,Target,Type\na,b,Directed\n":                                 "a>b",
		"from,to,type,status\na,b,fibre,planned\n":                           "a>b; b>a",
		"time,tx,rx,rssi\n0,a,b,-60\n5,b,a,-70\n6,a,c,-80\n7,a,b,\n":         "0s a>b -60dBm; 5s b>a -70dBm; 6s a>c -80dBm; 6s c>a -80dBm",
		"time,from,to,state\n2024-03-01,a,b,up\n2024-03-01 00:01,a,b,DOWN\n": "0s a>b; 0s b>a; 1m0s a>b down; 1m0s b>a down",
	} {
		reads(t, text, options{}, want)
	}
}

func TestAnAmbiguityNamesTheSettingThatDecides(t *testing.T) {
	const dates = "time,x,y\n01/02/2024,0,0\n02/02/2024,1,0\n"
	for _, c := range []struct {
		text, key string
		o         options
		want      string
	}{
		{dates, "set s.dates", options{Dates: "day-first"}, "track1 0s 0 0 0; track1 24h0m0s 1 0 0"},
		{dates, "set s.dates", options{Dates: "month-first"}, "track1 0s 0 0 0; track1 744h0m0s 1 0 0"},
		{"id;x;y\na;1.234;5\n", "set s.decimal", options{Decimal: "comma"}, "a 0s 1234 5 0"},
		{"id\tx\ty\na\t1,234\t5\n", "set s.decimal", options{Decimal: "comma"}, "a 0s 1.234 5 0"},
		{"id,x,y\na,\"1,234\",5\n", "set s.decimal", options{Decimal: "point"}, "a 0s 1234 5 0"},
		{"from,to,loss\na,b,0.5\n", "set s.units.loss", options{Units: map[string]string{"loss": "percent"}, Directed: new(true)}, "a>b 0.5%"},
		{"from,to,latency\na,b,5\n", "set s.units.delay", options{Units: map[string]string{"delay": "ms"}, Directed: new(true)}, "a>b 5ms"},
		{"from,to,rssi\na,b,5\n", "set s.units.signal", options{Units: map[string]string{"signal": "dBm"}, Directed: new(true)}, "a>b 5dBm"},
	} {
		formattest.Refuses(t, Format, c.text, options{Section: "s"}, 2, c.key)
		reads(t, c.text, c.o, c.want)
	}
}

func TestSettingsAreHonouredOrRefused(t *testing.T) {
	if c := reads(t, "id,x,y\na,13,52\n", options{Degrees: new(true)}, "a 0s 13 52 0"); !c.Degrees {
		t.Error("degrees is ignored")
	}
	if c := reads(t, "id,lat,lon\na,52,13\n", options{}, "a 0s 13 52 0"); !c.Degrees {
		t.Error("latitude and longitude are taken as metres")
	}
	reads(t, "t,from,to,rssi\n0,a,b,-1\n1,b,a,-2\n", options{Directed: new(false)}, "0s a>b -1dBm; 0s b>a -1dBm; 1s b>a -2dBm; 1s a>b -2dBm")
	for words, o := range map[string]options{
		"degrees is false":         {Degrees: new(false)},
		"dates does not apply":     {Dates: "day-first"},
		"units.loss has no column": {Units: map[string]string{"loss": "%"}},
		`units.time is "days"`:     {Units: map[string]string{"time": "days"}},
	} {
		formattest.Refuses(t, Format, "time,lat,lon\n0,1,2\n", o, 1, words)
	}
}

func TestGuessesAndLeftoversAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"from,to,weight\na,b,1\n":                   `the columns "weight"`,
		"from,to,loss\na,b,0.5\nb,c,20\n":           "read as percent",
		"from,to\na,b\nb,a\nb,c\n":                  "unless directed=true",
		"t,from,to\n0,a,b\n0,b,a\n0,b,c\n":          "unless directed=true",
		"from,to\nAnn,b\nann,c\n":                   `"Ann" and "ann" are two nodes`,
		"from,to,state\na,b,down\n":                 "1 link(s) that are down",
		"t,from,to,rssi\n0,a,b,-1\n1,a,b,n/a\n":     "1 row(s) without a value",
		"t,id,x,y\n0,a,1,1\n1,a,,\n":                "1 row(s) without a position",
		"t,id,x,y\n45352.5,a,1,1\n":                 "the first time is 12h35m52.5s",
		"t,id,x,y\n01/02/2024 10:00,a,1,1\n":        "is read with the day first",
		"t,walker,x,y\n0,a,1,1\n1,b,2,2\n":          "all rows are taken as one node",
		"t,id,x,y,z\n0,a,1,1,9\n0,b,1,1,\n":         "the others' mean of 9m",
		"t,id,lat,lon,ele\n0,a,1,1,-99999\n":        "1 impossible elevation(s)",
		"t,id,x,y,lat,lon\n0,a,1000,1000,52,13.5\n": `the columns "x", "y"`,
	} {
		c := formattest.MustRead(t, Format, text, options{})
		if got := strings.Join(slices.Concat(c.Doubts, c.Skipped()), "; "); !strings.Contains(got, want) {
			t.Errorf("%q has the remarks %q, want %q", text, got, want)
		}
	}
}

func TestFaultsHaveALineAndACause(t *testing.T) {
	const head = "A title\ntime,node,x,y\n"
	for text, want := range map[string]string{
		"1,2,3\n":                                    "1 no row names the columns",
		"time,node,x\n0,a,1\n":                       "1 no column y",
		"node1,node2\nnode2,node3\n":                 "1 it names a node",
		"from,to,delay_ms,delay_us\na,b\n":           "1 two columns give the delay",
		"t,x,y\n0,1,1\n0,2,2\n1,1,1\n":               "1 add a column node",
		head:                                         "2 no rows",
		head + "0,a,1\n":                             "3 cut short",
		head + "0,a,1,5,2,5\n":                       "3 more cells",
		head + "0,\"a,1,2\n1,a,1,2\n":                "3 a quote is not closed",
		head + "\n0,,1,2\n":                          "4 name a node",
		head + "0,a,NaN,2\n":                         "3 not a number",
		head + "0,a,1e13,2\n":                        "3 at most 1e12",
		head + "Total,,1,2\n":                        "3 not a time",
		head + "10:05,a,1,2\n":                       "3 not a time",
		head + "0,a,1,2\n10:00:00,a,1,2\n":           "4 use one of them",
		head + "23:59:59,a,1,2\n0:00:01,a,1,2\n":     "4 midnight",
		head + "13/1/2024,a,1,2\n1/14/2024,a,1,2\n":  "4 has the day first, but",
		"id;x;y\na;1.5;2\nb;1,5;2\n":                 "3 a decimal comma",
		"id,x,y\na,1,2\na,3,4\n":                     "3 listed again",
		"day,x,y\n3,1,1\n":                           "2 not a date",
		"id,lat,lon\na,91,0\n":                       "2 from -90 to 90",
		"from,to,loss (%)\na,b,101\n":                "2 to 100%",
		"from,to,rate (MBps)\na,b,1\n":               "2 unknown unit",
		"from,to,direction\na,b,north\n":             "2 give one-way",
		"from,to,delay_ms,jitter_ms\na,b,1,1\nb,c,1": "3 cut short",
	} {
		number, words, _ := strings.Cut(want, " ")
		line, _ := strconv.Atoi(number)
		formattest.Refuses(t, Format, text, options{}, line, words)
	}
}

func TestOtherTextsAreNotTables(t *testing.T) {
	for _, text := range []string{"", "0 1 2 3\n", "sede: 1\nlinks:\n  - {from: a, to: b}\n", "<a>\nfrom,to\n</a>", "name,price,colour\n"} {
		if recognise([]byte(text)) != formats.Other {
			t.Errorf("%q is taken as a table", text)
		}
	}
}

func TestShuffledRowsAndColumnsGiveTheSameWays(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 8))
	names := []string{"no", "010", "1e3", "a,b;c", `say "x"`, "東京", "#1"}
	for range 100 {
		separator, decimal := rune(",;\t|"[random.IntN(4)]), []string{".", ","}[random.IntN(2)]
		number := func(value float64) string { return strings.Replace(fmt.Sprintf("%.2f", value), ".", decimal, 1) }
		rows, want := [][]string{{"time", "node", "x", "y"}}, map[string][]track.Fix{}
		for step := 1; step < 30; step++ {
			name, x, y := names[random.IntN(len(names))], float64(random.IntN(1e6)-5e5)/100, float64(random.IntN(1e4))/100
			rows = append(rows, []string{number(float64(step) / 4), name, number(x), number(y)})
			want[name] = append(want[name], track.Fix{At: time.Duration(step) * time.Second / 4, Position: units.Point{X: units.Metres(x), Y: units.Metres(y)}})
		}
		random.Shuffle(len(rows)-1, func(i, j int) { rows[i+1], rows[j+1] = rows[j+1], rows[i+1] })
		var text strings.Builder
		writer, order := csv.NewWriter(&text), random.Perm(4)
		writer.Comma = separator
		for i, row := range rows {
			rows[i] = []string{row[order[0]], row[order[1]], row[order[2]], row[order[3]]}
		}
		if err := writer.WriteAll(rows); err != nil {
			t.Fatal(err)
		}
		got := map[string][]track.Fix{}
		for _, node := range formattest.MustRead(t, Format, text.String(), options{}).Nodes {
			got[node.ID] = slices.Collect(node.Path.All())
		}
		if fmt.Sprint(got) != fmt.Sprint(want) {
			t.Fatalf("%s\ngives %v, want %v", &text, got, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	formattest.Fuzz(f, Format,
		"Walk\nDate;Time;Node;Lat;Lon;Alt (ft)\n13.02.2024;10:00:00,5;\"a\";52,5;13,4;1.200,5\n",
		"time,node,x,y\nms,,km,m\n1e3,a,1,2\n",
		"from,to,loss,delay,rate,direction\na,b,5,2ms,1Mbit,<-\n",
		"time\tfrom\tto\trssi\tstate\n2024-03-01T10:00:00Z\ta\tb\t-60\tup\n")
}
