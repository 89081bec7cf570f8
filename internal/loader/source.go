package loader

import (
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/known"
	"github.com/manetbed/manetbed/topologies"
)

const (
	zeroStops  = "stop"
	zeroJumps  = "jump"
	alignClock = "clock"
	alignStart = "start"
)

var (
	sourceKeys = []string{"format", "decimal", "dates", "units", "names", "window", "time_scale", "shift", "scale", "origin"}
	// readerKeys are those that only some formats honour.
	readerKeys = []string{"decimal", "dates", "units", "speed_zero", "dimensions", "degrees", "quality", "directed"}
)

func (r *resolver) checkSource(p path, s *topologies.Source) {
	r.chooseIfGiven(p.key("format"), &s.Format, known.Names()...)
	r.chooseIfGiven(p.key("decimal"), &s.Decimal, "point", "comma")
	r.chooseIfGiven(p.key("dates"), &s.Dates, "day-first", "month-first")
	const longest = formats.MaxSeconds * time.Second
	if checkSpan(r.report, p.key("window"), s.Window, -longest, longest) && s.Window != nil && s.Window.Min == s.Window.Max {
		r.fail(p.key("window"), "window needs a start and an end; write it as in window: 1m..5m")
	}
	within(r.report, p.key("time_scale"), s.TimeScale, 1e-6, 1e6)
	within(r.report, p.key("shift"), s.Shift, -longest, maxTime)
	within(r.report, p.key("scale"), s.Scale, 1e-6, 1e6)
	if s.Origin != nil && (len(s.Origin) != 2 || !(math.Abs(s.Origin[0]) <= 90 && math.Abs(s.Origin[1]) <= 180)) {
		r.fail(p.key("origin"), "origin is a latitude and a longitude in degrees; write it as in origin: [52.52, 13.40]")
	}
}

func (r *resolver) chooseIfGiven(p path, value *string, choices ...string) {
	if *value != "" {
		*value = r.choose(p, *value, choices...)
	}
}

// ignores says why a key has no effect on a file, or "" if it has one.
func (file *imported) ignores(key string) string {
	switch {
	case slices.Contains(readerKeys, key) && !slices.Contains(file.format.Settings, key):
		return "the format " + file.format.Name
	case key == "origin" && !file.Degrees:
		return "a file without degrees"
	}
	return ""
}

// nodeNames gives each node of a file its name: the one under names, or else one made of its id.
func (r *resolver) nodeNames(p path, file *imported, given map[string]string) []string {
	names, taken := make([]string, len(file.Nodes)), map[string]bool{}
	for _, id := range slices.Sorted(maps.Keys(given)) {
		number, found := file.Find(id)
		switch name := strings.ToLower(given[id]); {
		case !found:
			var ids []string
			for _, node := range file.Nodes {
				ids = append(ids, node.ID)
			}
			r.failKey(p.key(id), "the file has no node %q; %s", id, suggest(id, ids))
		case taken[name]:
			r.fail(p.key(id), "two nodes of the file are named %q; rename one", given[id])
		default:
			names[number], taken[name] = given[id], true
		}
	}
	for number, node := range file.Nodes {
		if names[number] == "" {
			names[number] = hostName(node.ID, func(lower string) bool { return taken[lower] })
			taken[strings.ToLower(names[number])] = true
		}
	}
	return names
}
