package loader

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

const (
	formatVersion   = 1
	defaultDuration = time.Minute
	maxTime         = 10000 * time.Hour
	maxCoordinate   = topologies.Metres(1e9)
	maxLinks        = formats.MaxLinks
	maxEvents       = 1_000_000
	maxFlows        = 100_000
)

// A resolver turns a scenario into a plan. As it goes, it writes the defaults into its scenario.
type resolver struct {
	*report
	s         topologies.Scenario
	dir       string
	protocols map[string]func() any
	bare      bool
	written   time.Duration // the longest duration given; an override may end the run earlier

	plan    *plan.Plan
	entries []int          // for each node, its index in s.Nodes, or -1
	numbers map[string]int // of the nodes, by name in lower case
	links   map[pair]int   // index in plan.Links
	inputs  map[string]input
	aliases map[string]int // of the nodes whose names as written cannot be host names

	traces     traces
	stays      map[int][]formats.Stay // of the nodes that a trace brings and takes away
	graphFile  *graphFile
	replayed   []plan.Event
	importsEnd time.Duration // the default duration, by the imported files
}

// A pair is one direction between two nodes.
type pair struct{ from, to int }

func (p pair) reversed() pair { return pair{p.to, p.from} }

func (p pair) directions(oneWay bool) []pair {
	if oneWay {
		return []pair{p}
	}
	return []pair{p, p.reversed()}
}

func newResolver(report *report, dir string, protocols map[string]func() any) *resolver {
	return &resolver{
		report: report, dir: dir, protocols: protocols, plan: &plan.Plan{},
		numbers: map[string]int{}, links: map[pair]int{}, inputs: map[string]input{}, aliases: map[string]int{},
		traces: traces{files: map[string]*imported{}, byLevel: map[path]*trace{}, firstEnd: formats.Forever},
		stays:  map[int][]formats.Stay{},
	}
}

func (r *resolver) resolve(seed *int64, duration time.Duration) {
	r.header(seed)
	before := len(r.problems)
	edges := r.listNodes()
	complete := len(r.problems) == before
	r.radios()
	r.propagation()
	r.routing()
	r.programs()
	if !complete { // all else would only repeat the fault, as unknown nodes
		return
	}
	r.privateFolders()
	if r.plan.Geometric {
		r.geometry()
	} else {
		r.graph(edges)
	}
	r.wires()
	if !r.duration(duration) {
		return
	}
	if r.bare {
		r.completeBareFlow()
	}
	r.flows()
	r.events()
	r.addReplay()
	r.channel()
	r.faults()
	r.expectations()
}

func (r *report) refuseVersion(version int) {
	r.fail("version", "version %d is not known to this release; write version: %d, or upgrade manetbed", version, formatVersion)
}

func (r *resolver) header(seed *int64) {
	s := &r.s
	if s.Version != formatVersion && (s.Version != 0 || r.given("version")) {
		r.refuseVersion(s.Version)
	}
	s.Version = formatVersion
	s.Name = cmp.Or(s.Name, nameOfFile(r.file))
	if !isScenarioName(s.Name) {
		r.fail("name", "name %q cannot name a folder; use at most 100 bytes, no slash, and no dot or dash at the start", s.Name)
	}
	s.Seed = cmp.Or(seed, s.Seed, new(int64(1)))
	s.Seed = new(*s.Seed)
	s.Capture = r.choose("capture", s.Capture, captureChoices...)
	if s.Radiotap && s.Capture == string(plan.CaptureNone) {
		r.failKey("radiotap", "radiotap is a form of the capture file, and capture: none writes no file; remove one of the two")
	}
	s.ARP = cmp.Or(s.ARP, new(false))
	dir, err := filepath.Abs(r.dir)
	if err != nil {
		r.fail("", "cannot find the scenario's folder: %v", err)
	}
	*r.plan = plan.Plan{
		Name: s.Name, Seed: *s.Seed, Dir: dir, Capture: plan.Capture(s.Capture), Radiotap: s.Radiotap, ARP: *s.ARP, IPv6: r.ipv6(),
	}
}

// ipv6 says whether nodes have global IPv6 addresses, which any IPv6 flow implies.
func (r *resolver) ipv6() bool {
	needs := slices.IndexFunc(r.s.Flows, func(flow topologies.Flow) bool { return flow.IPv6 })
	if r.s.IPv6 = cmp.Or(r.s.IPv6, new(needs >= 0)); needs >= 0 && !*r.s.IPv6 {
		r.fail(path("flows").item(needs).key("ipv6"), "this flow needs IPv6, but the scenario says ipv6: false; remove one of the two")
	}
	return *r.s.IPv6
}

func isScenarioName(name string) bool {
	return name != "" && len(name) <= 100 && name[0] != '.' && name[0] != '-' &&
		!strings.ContainsAny(name, `/\`) && !strings.ContainsFunc(name, unicode.IsControl)
}

func (r *resolver) duration(override time.Duration) bool {
	if r.s.Duration == 0 && !r.given("duration") {
		r.s.Duration = cmp.Or(min(r.importsEnd+time.Second-1, maxTime).Truncate(time.Second), defaultDuration)
	}
	if !within(r.report, "duration", &r.s.Duration, time.Millisecond, maxTime) {
		return false
	}
	r.written = max(r.written, r.s.Duration, override)
	if override != 0 {
		r.s.Duration, r.values["duration"] = override, place{flag: "--duration"}
	}
	r.plan.Duration = r.s.Duration
	return within(r.report, "duration", &r.s.Duration, time.Millisecond, maxTime)
}

func (r *resolver) checkPoint(p path, point *topologies.Point) {
	if point != nil {
		for i, value := range []topologies.Metres{point.X, point.Y, point.Z} {
			within(r.report, p.item(i), &value, -maxCoordinate, maxCoordinate)
		}
	}
}

// refuseByGraph refuses a key that needs positions.
func (r *resolver) refuseByGraph(p path) {
	r.failKey(p, "%s does not apply where links or a topology decide who hears whom; remove it", p.name())
}

// valueOr returns what a pointer holds, or a default.
func valueOr[T any](pointer *T, otherwise T) T {
	if pointer == nil {
		return otherwise
	}
	return *pointer
}
