// Package meshnet reads the JSON graphs of meshnet-lab.
package meshnet

import (
	"cmp"
	"math"
	"regexp"
	"strings"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/graphdata"
	"github.com/manetbed/manetbed/internal/formats/jsonfile"
	"github.com/manetbed/manetbed/internal/textfile"
	"github.com/manetbed/manetbed/internal/units"
)

// Format is the JSON graph of meshnet-lab.
var Format = formats.Format{Name: "meshnet-lab", Settings: []string{"quality"}, Recognise: recognise, Read: read}

var entryKey = regexp.MustCompile(`(?i)"(source|target|id)"\s*:`)

func recognise(head []byte) formats.Kind {
	if jsonfile.StartsObject(head) && entryKey.Match(head) {
		return formats.Graph
	}
	return formats.Other
}

type reader struct {
	*graphdata.Graph
	quality  bool
	rated    bool // some link has a quality
	linkKeys formats.Names
}

func read(text *textfile.Reader, o formats.Options) (*formats.Contents, error) {
	const example = `a meshnet-lab graph is {"links": [{"source": 1, "target": 2}]}`
	r := &reader{Graph: graphdata.New(), quality: o.Quality, linkKeys: formats.Names{}}
	whole, err := jsonfile.Read(text, r.Contents)
	if err != nil {
		return nil, err
	}
	top, err := whole.Object("a meshnet-lab graph")
	if err != nil {
		return nil, err
	}
	nodes, links := top.Take("nodes"), top.Take("links")
	rest := graphdata.Values(top.Rest())
	if kind := strings.ToLower(rest["type"]); kind == "networkgraph" || kind == "networkcollection" {
		return nil, top.Errorf("this is NetJSON; set %s.format to netjson", o.Section)
	}
	if err := r.nodes(nodes); err != nil {
		return nil, err
	}
	if err := links.Objects("links", r.link); err != nil {
		return nil, err
	}
	switch {
	case !links.Given() || len(r.Nodes) == 0:
		return nil, top.Errorf("the file has no links; %s", example)
	case o.Quality && !r.rated:
		return nil, top.Errorf("the file has no source_tq or target_tq; remove quality")
	case r.rated && !o.Quality:
		r.Skip("source_tq and target_tq, which topology.quality=true turns into loss")
	}
	topKeys := formats.Names{}
	rest.Leave(topKeys)
	r.SkipLinkKeys(r.linkKeys)
	r.SkipNames("keys", topKeys)
	return r.Finish(), nil
}

func (r *reader) node(entry jsonfile.Object, key string) (int, error) {
	id, err := entry.TakeID(key)
	if err != nil {
		return 0, err
	}
	number, err := r.Node(id)
	if err != nil {
		return 0, entry.Errorf("%v", err)
	}
	return number, nil
}

type declaration struct {
	node   int
	values graphdata.Values
}

func (r *reader) nodes(list jsonfile.Value) error {
	var all []declaration
	err := list.Objects("nodes", func(entry jsonfile.Object) error {
		node, err := r.node(entry, "id")
		if values := entry.Rest(); len(values) > 0 {
			all = append(all, declaration{node, values})
		}
		return err
	})
	if err != nil {
		return err
	}
	degrees, unused := inDegrees(all), formats.Names{}
	for _, d := range all {
		if degrees && d.values["x"]+d.values["y"] != "" {
			d.values["latitude"], d.values["longitude"] = d.values.Take("x"), d.values.Take("y")
		}
		r.Describe(d.node, d.values)
		d.values.Leave(unused)
	}
	r.SkipNames("node keys", unused)
	return nil
}

// inDegrees tells a community's map from what meshnet-lab generates: grids have whole numbers, orbits
// have numbers too large for degrees, and rings and clusters lie around 0, 0, which on a map is open sea.
func inDegrees(all []declaration) bool {
	const seaRadius, strayShare = 1.5, 0.01
	var onEarth, offEarth, atSea float64
	whole := true
	for _, d := range all {
		x, errX := units.ParseNumber(d.values["x"])
		y, errY := units.ParseNumber(d.values["y"])
		switch {
		case errX != nil || errY != nil || x == 0 && y == 0:
		case graphdata.OnEarth(x, y):
			onEarth++
			whole = whole && x == math.Trunc(x) && y == math.Trunc(y)
			if math.Hypot(x, y) < seaRadius {
				atSea++
			}
		default:
			offEarth++
		}
	}
	return !whole && onEarth >= offEarth && atSea <= strayShare*onEarth
}

func (r *reader) link(entry jsonfile.Object) error {
	source, errSource := r.node(entry, "source")
	target, errTarget := r.node(entry, "target")
	// source_tq is what the source reports: batman-adv's transmit quality towards the target.
	lossOut, errOut := r.loss(entry, "source_tq")
	lossBack, errBack := r.loss(entry, "target_tq")
	if err := cmp.Or(errSource, errTarget, errOut, errBack); err != nil {
		return err
	}
	values := graphdata.Values(entry.Rest())
	out, err := values.Link()
	values.Leave(r.linkKeys)
	out.From, out.To = source, target
	back := out.Reversed()
	out.Loss, back.Loss = cmp.Or(lossOut, out.Loss), cmp.Or(lossBack, back.Loss)
	if err := cmp.Or(err, r.Add(out, graphdata.OneWay), r.Add(back, graphdata.OneWay)); err != nil {
		return entry.Errorf("%v", err)
	}
	return nil
}

// loss is nil where the file gives no quality, or where none was asked for.
func (r *reader) loss(entry jsonfile.Object, key string) (*units.Ratio, error) {
	given := entry.Take(key)
	if r.rated = r.rated || given.Given(); !given.Given() || !r.quality {
		return nil, nil
	}
	quality, err := units.ParseNumber(given.Text())
	if err != nil || quality < 0 || quality > 1 {
		return nil, given.Errorf("%s %.40q is not a quality; give a number from 0 to 1", key, given.Text())
	}
	return new(units.Ratio(1 - quality)), nil
}
