package liveview

import (
	"bufio"
	"encoding/json"
	"errors"
	"math/rand/v2"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/linkemu"
	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/protocols"
	"github.com/manetbed/manetbed/internal/units"
	"github.com/manetbed/manetbed/topologies"
)

const (
	chain = `
version: 1
duration: 1m
nodes: [{name: a, position: [0, 0, 7]}, {name: b, position: [200, 0]}, {name: c, position: [400, 0]}]
`
	cutAB = `{"verb": "cut", "node": 0, "peer": 1}`
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// viewOf gives the view of a lab that stands still, and the acts that reach it.
func viewOf(t testing.TB, scenario string) (*View, *[]topologies.Event) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "s.yaml")
	must(t, os.WriteFile(path, []byte(scenario), 0o644))
	resolved, err := loader.Load(path, loader.Options{Protocols: protocols.Options()})
	must(t, err)
	table, acts := linkemu.NewTable(resolved.Plan()), new([]topologies.Event)
	return New(Lab{
		Plan: resolved.Plan(), Now: func() time.Duration { return time.Second }, Counts: func() (int64, int64) { return 5, 3 },
		Read: func(read func(*linkemu.Table)) { read(table) },
		Act: func(event topologies.Event) error {
			*acts = append(*acts, event)
			return nil
		},
	}, Access{Host: "lab.test", Port: "80", Token: "SECRET"}), acts
}

func ask(v *View, method, target, body string, origins ...string) *httptest.ResponseRecorder {
	request, reply := httptest.NewRequest(method, target, strings.NewReader(body)), httptest.NewRecorder()
	request.Header["Origin"] = origins
	v.server.Handler.ServeHTTP(reply, request)
	return reply
}

func TestStrangersAreRefused(t *testing.T) {
	v, acts := viewOf(t, chain)
	close(v.ended) // so that a stream which gets through ends
	for _, c := range []struct {
		host, query string
		origins     []string
		admitted    bool
	}{
		{"127.0.0.1:80", "?token=SECRET", nil, true},
		{"localhost:9000", "?token=SECRET", []string{"http://localhost:9000"}, true},
		{"[::1]:80", "?token=SECRET", []string{"http://[::1]:80"}, true},
		{"LAB.test", "?token=SECRET", nil, true},
		{"127.0.0.1:80", "", nil, false},
		{"127.0.0.1:80", "?token=", nil, false},
		{"127.0.0.1:80", "?token=SECRE", nil, false},
		{"127.0.0.1:80", "?token=secret", nil, false},
		{"example.org:80", "?token=SECRET", []string{"http://example.org:80"}, false},
		{"localhost.example.org", "?token=SECRET", nil, false},
		{"192.0.2.7", "?token=SECRET", nil, false},
		{"127.0.0.1:80", "?token=SECRET", []string{"http://example.org"}, false},
		{"127.0.0.1:80", "?token=SECRET", []string{"http://127.0.0.1:81"}, false},
		{"127.0.0.1:80", "?token=SECRET", []string{"null"}, false},
		{"127.0.0.1:80", "?token=SECRET", []string{"http://127.0.0.1:80", "null"}, false},
	} {
		*acts = nil
		for path, method := range map[string]string{"/": "GET", "/frames": "GET", "/act": "POST"} {
			reply := ask(v, method, "http://"+c.host+path+c.query, cutAB, c.origins...)
			if c.admitted && reply.Code >= 300 || !c.admitted && reply.Code != http.StatusForbidden || strings.Contains(reply.Body.String(), "SECRET") {
				t.Errorf("%s with %+v: %d %.80s", path, c, reply.Code, reply.Body)
			}
		}
		if (len(*acts) == 1) != c.admitted {
			t.Errorf("%+v led to %d acts", c, len(*acts))
		}
	}
}

func TestOnlyThreeVerbsReachTheLab(t *testing.T) {
	const target = "http://localhost/act?token=SECRET"
	v, acts := viewOf(t, chain)
	for body, says := range map[string]string{
		`{"verb": "exec", "node": 0}`:                           `cannot "exec"`,
		`{"verb": "stop", "node": 0}`:                           `cannot "stop"`,
		`{"verb": "cut", "node": 0, "peer": 1, "exec": "true"}`: "unknown field",
		`{"verb": "cut", "node": 0, "peer": 3}`:                 "numbers of a node and its peer",
		`{"verb": "cut", "peer": 1}`:                            "numbers of a node and its peer",
		`{"verb": "restore", "node": 0, "peer": 1, "x": 1}`:     "numbers of a node and its peer",
		`{"verb": "move", "node": -1, "x": 1, "y": 1}`:          "move takes",
		`{"verb": "move", "node": 0, "x": 1}`:                   "move takes",
		`{"verb": "move", "node": "a", "x": 1, "y": 1}`:         "reading the act",
		"":                                      "reading the act",
		cutAB + cutAB:                           "one act",
		strings.Repeat(" ", longestAct) + cutAB: "too large",
	} {
		if reply := ask(v, "POST", target, body); reply.Code != http.StatusBadRequest || !strings.Contains(reply.Body.String(), says) {
			t.Errorf("%.60s: %d %s", body, reply.Code, reply.Body)
		}
	}
	if reply := ask(v, "GET", target, cutAB); reply.Code != http.StatusMethodNotAllowed {
		t.Errorf("an act by GET: %d", reply.Code)
	}
	for _, body := range []string{cutAB, `{"verb": "restore", "node": 2, "peer": 1}`, `{"verb": "move", "node": 0, "x": -1.5, "y": 2}`} {
		ask(v, "POST", target, body)
	}
	want := []topologies.Event{{Cut: []string{"a", "b"}}, {Restore: []string{"c", "b"}}, {Move: "a", To: &units.Point{X: -1.5, Y: 2, Z: 7}}}
	if !reflect.DeepEqual(*acts, want) {
		t.Errorf("the lab got %+v", *acts)
	}

	v.lab.Act = func(topologies.Event) error { return errors.New("is not cut") }
	if reply := ask(v, "POST", target, cutAB); reply.Code != http.StatusConflict || !strings.Contains(reply.Body.String(), "is not cut") {
		t.Errorf("an act that the lab refuses: %d %s", reply.Code, reply.Body)
	}
	v.lab.Act = nil
	if reply := ask(v, "POST", target, cutAB); reply.Code != http.StatusForbidden || !strings.Contains(reply.Body.String(), "only looks") {
		t.Errorf("an act in a run: %d %s", reply.Code, reply.Body)
	}
}

func TestAChoiceMustBeOfNodes(t *testing.T) {
	v, _ := viewOf(t, chain)
	close(v.ended)
	for _, query := range []string{"node=3", "node=-1", "node=a", "peer=1", "node=1&peer=1", "node=0&peer=9"} {
		if reply := ask(v, "GET", "http://localhost/frames?token=SECRET&"+query, ""); reply.Code != http.StatusBadRequest {
			t.Errorf("%s: %d", query, reply.Code)
		}
	}
}

func TestMarkupInTheNameStaysText(t *testing.T) {
	v, _ := viewOf(t, chain)
	v.lab.Plan.Name = "</title><u>"
	if html := ask(v, "GET", "http://localhost/?token=SECRET", "").Body.String(); strings.Contains(html, "<u>") || !strings.Contains(html, "<h1>&lt;/title&gt;&lt;u&gt;") {
		t.Error("the name is not shown as text")
	}
}

func TestAViewerGetsFramesAndThenTheEnd(t *testing.T) {
	v, _ := viewOf(t, chain)
	listener, err := net.Listen("tcp", DefaultAddress)
	must(t, err)
	v.Serve(listener)
	v.Performed(plan.Event{Action: plan.Cut, Node: 0, Peer: 2})
	v.Performed(plan.Event{Action: plan.Restore, Node: 0, Peer: 2, OneWay: true})
	v.Recorded(evidence.Event{Kind: evidence.ProcessDeath, Node: 1}, routeTo(0, 2, 1), routeTo(1, 2, 0))
	reply, err := http.Get("http://" + listener.Addr().String() + "/frames?token=SECRET&node=0")
	must(t, err)
	defer reply.Body.Close()
	lines := bufio.NewScanner(reply.Body)
	lines.Scan()
	lines.Scan()
	var got struct {
		Frame  frame
		Detail detail
	}
	must(t, json.Unmarshal([]byte(strings.TrimPrefix(lines.Text(), "data: ")), &got))
	for _, pair := range [][2]any{
		{got.Frame.X, []float64{0, 200, 400}},
		{got.Frame.Heard, adjacency{{1}, {0, 2}, {1}}},
		{got.Frame.Cut, [][2]int{{2, 0}}},
		{got.Frame.States, []int{running, stopped, running}},
		{got.Frame.Loops, []loop{{Nodes: []int{0, 1}, To: []int{2}}}},
		{got.Detail.Routes.Rows, []routeRow{{To: "c", Via: []string{"b"}, Leads: &way{Nodes: []int{0, 1, 0}, Missed: nowhere}}}},
	} {
		if !reflect.DeepEqual(pair[0], pair[1]) {
			t.Errorf("got %+v, want %+v", pair[0], pair[1])
		}
	}
	go v.Close()
	for lines.Scan() && lines.Text() != "event: end" {
		continue
	}
	if lines.Scan(); lines.Text() != `data: {"sent":5,"arrived":3}` {
		t.Errorf("the end is %q", lines.Text())
	}
}

func routeTo(node, destination, via int) evidence.Event {
	return evidence.Event{Kind: evidence.RouteSet, Node: node, Route: evidence.Route{
		Prefix: netip.PrefixFrom(address.IPv4(destination), 32), Via: []netip.Addr{address.IPv4(via)},
	}}
}

// The naive way keeps nothing from one change to the next, and tries every prefix.
func TestCyclesAgreeWithANaiveSearch(t *testing.T) {
	const nodes = 6
	random, r, cycles := rand.New(rand.NewPCG(1, 2)), newRoutes(&plan.Plan{Nodes: make([]plan.Node, nodes)}), 0
	var tables [nodes]map[netip.Prefix]int
	for node := range tables {
		tables[node] = map[netip.Prefix]int{}
	}
	next := func(node, to int) int {
		for bits := 32; bits >= 0 && node != to; bits-- {
			if via, found := tables[node][netip.PrefixFrom(address.IPv4(to), bits).Masked()]; found {
				return via
			}
		}
		return to // which ends the walk
	}
	for range 1000 {
		node := random.IntN(nodes)
		via := (node + 1 + random.IntN(nodes-1)) % nodes
		event := routeTo(node, random.IntN(nodes), via)
		prefix := netip.PrefixFrom(event.Route.Prefix.Addr(), []int{32, 32, 32, 30, 16, 0}[random.IntN(6)]).Masked()
		if event.Route.Prefix, tables[node][prefix] = prefix, via; random.IntN(2) == 0 {
			event.Kind = evidence.RouteRemoved
			delete(tables[node], prefix)
		}
		r.take(event)
		for to := range nodes {
			var want [][]int
			for start := range nodes {
				walk := []int{start}
				for at := next(start, to); at != start && len(walk) <= nodes; at = next(at, to) {
					walk = append(walk, at)
				}
				if start != to && len(walk) <= nodes && slices.Min(walk) == start {
					want = append(want, walk)
				}
			}
			got := slices.SortedFunc(slices.Values(r.cyclesTo(address.IPv4(to))), slices.Compare)
			if cycles += len(want); !reflect.DeepEqual(got, want) {
				t.Fatalf("to %d in %v: got %v, want %v", to, tables, got, want)
			}
		}
	}
	if cycles == 0 {
		t.Error("no cycle was tried")
	}
}
