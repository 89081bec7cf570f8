// Package gpx reads the tracks of GPX 1.0 and 1.1, each as a node.
package gpx

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/fieldlog"
	"github.com/manetbed/manetbed/internal/formats/xmlfile"
	"github.com/manetbed/manetbed/internal/textfile"
	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/internal/units"
)

const maxPoints = 10_000_000

// Format is the GPS Exchange Format.
var Format = formats.Format{Name: "gpx", Recognise: recognise, Read: read}

func recognise(head []byte) formats.Kind {
	if xmlfile.Root(head) == "gpx" {
		return formats.Movement
	}
	return formats.Other
}

// captions describe the file or a track, and say nothing of where anyone is.
var captions = []string{"metadata", "name", "desc", "cmt", "author", "email", "url", "urlname", "link", "time", "keywords", "bounds", "src", "number", "type"}

type reader struct {
	*formats.Contents
	xml      *xmlfile.Reader
	ways     [][]track.Fix // by node, in times since 1970
	earliest time.Duration
	elements formats.Names

	tracks, points, untimed, badHeights, backwards int // counts
	firstBackward, firstTimeless                   int // lines
	leftOut                                        formats.Names
}

// A recording is one track as it is being read.
type recording struct {
	name            string
	way             []track.Fix
	points          int
	from, until     time.Duration
	moves           bool
	backwardsAtLine []int
}

func read(text *textfile.Reader, _ formats.Options) (*formats.Contents, error) {
	xml, root, err := xmlfile.Open(text)
	if err != nil {
		return nil, err
	}
	if root.Name != "gpx" {
		return nil, root.Errorf("the root element is %.40q, not gpx; check that this is the right file", root.Name)
	}
	r := &reader{
		Contents: &formats.Contents{Degrees: true, OneDevice: true}, xml: xml,
		earliest: formats.Forever, elements: formats.Names{}, leftOut: formats.Names{},
	}
	var waypoints, routes int
	err = xml.Children(func(e xmlfile.Element) error {
		switch e.Name {
		case "trk":
			return r.track(e)
		case "wpt":
			waypoints++
		case "rte":
			routes++
		default:
			r.passOver(e)
		}
		return nil
	})
	switch {
	case err != nil:
		return nil, err
	case r.points == 0:
		return nil, root.Errorf("the file has no track points, and waypoints or routes are not movement; export a recorded track")
	case len(r.Nodes) == 0:
		return nil, &textfile.Error{Line: r.firstTimeless, Message: "no track has usable times: they are missing, stand still, or lie outside 1970 to 2096; export the recording again with its times"}
	}
	r.Epoch = time.Unix(0, int64(r.earliest)).UTC()
	fieldlog.Place(r.Contents, r.ways, r.earliest)
	if r.backwards > 0 {
		r.Doubts = append(r.Doubts, fmt.Sprintf("time goes back at %d point(s), first in line %d, so the points are put in the order of time", r.backwards, r.firstBackward))
	}
	r.SkipNames("tracks without usable times", r.leftOut)
	r.skipSome(r.untimed, "point(s) without a usable time")
	r.skipSome(r.badHeights, "impossible elevation(s)")
	r.skipSome(waypoints, "waypoint(s)")
	r.skipSome(routes, "route(s)")
	r.SkipNames("elements", r.elements)
	return r.Contents, nil
}

func (r *reader) skipSome(count int, what string) {
	if count > 0 {
		r.Skip("%d %s", count, what)
	}
}

func (r *reader) passOver(e xmlfile.Element) {
	if !slices.Contains(captions, e.Name) {
		r.elements[e.Name] = true
	}
}

func (r *reader) track(e xmlfile.Element) error {
	t := &recording{from: formats.Forever, until: -formats.Forever}
	var visit func(xmlfile.Element) error
	visit = func(child xmlfile.Element) (err error) {
		switch child.Name {
		case "name":
			t.name, err = r.xml.Text()
		case "trkseg":
			err = r.xml.Children(visit)
		case "trkpt":
			err = r.point(child, t)
		default:
			r.passOver(child)
		}
		return err
	}
	if err := r.xml.Children(visit); err != nil {
		return err
	}
	r.tracks++
	id := cmp.Or(t.name, "track"+strconv.Itoa(r.tracks))
	if !t.timed() {
		if r.leftOut[id] = true; t.points > 0 {
			r.firstTimeless = cmp.Or(r.firstTimeless, e.Line)
		}
		return nil
	}
	for _, taken := r.Find(id); taken; _, taken = r.Find(id) {
		id += "-" + strconv.Itoa(r.tracks)
	}
	if _, err := r.Node(id); err != nil {
		return e.Errorf("%v", err)
	}
	r.ways, r.earliest, r.untimed = append(r.ways, t.way), min(r.earliest, t.from), r.untimed+t.points-len(t.way)
	for _, line := range t.backwardsAtLine {
		r.backwards, r.firstBackward = r.backwards+1, cmp.Or(r.firstBackward, line)
	}
	return nil
}

// timed is false for a track that was stamped all at once: no receiver gives a thousand positions a second.
func (t *recording) timed() bool {
	return len(t.way) > 0 && (!t.moves || t.until-t.from >= time.Duration(len(t.way)-1)*time.Millisecond)
}

func (r *reader) point(e xmlfile.Element, t *recording) error {
	if r.points++; r.points > maxPoints {
		return e.Errorf("more than %d points; split the file", maxPoints)
	}
	t.points++
	latitude, badLatitude := degrees(e, "lat", 90)
	longitude, badLongitude := degrees(e, "lon", 180)
	if err := cmp.Or(badLatitude, badLongitude); err != nil {
		return err
	}
	fix, timed := track.Fix{Position: units.Point{X: longitude, Y: latitude, Z: fieldlog.NoHeight}}, false
	err := r.xml.Children(func(child xmlfile.Element) error {
		if child.Name != "ele" && child.Name != "time" {
			r.passOver(child)
			return nil
		}
		text, err := r.xml.Text()
		switch {
		case err != nil || text == "":
		case child.Name == "ele":
			fix.Position.Z, err = r.elevation(child, text)
		default:
			fix.At, timed, err = moment(child, text)
		}
		return err
	})
	if err == nil && timed {
		t.add(fix, e.Line)
	}
	return err
}

func (t *recording) add(fix track.Fix, line int) {
	if len(t.way) > 0 {
		last := t.way[len(t.way)-1]
		t.moves = t.moves || fix.Position.X != last.Position.X || fix.Position.Y != last.Position.Y
		if fix.At < last.At {
			t.backwardsAtLine = append(t.backwardsAtLine, line)
		}
	}
	t.way, t.from, t.until = append(t.way, fix), min(t.from, fix.At), max(t.until, fix.At)
}

// number takes a decimal comma too, which programs write by a slip of the locale.
func number(text string) (float64, error) {
	return strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
}

func degrees(e xmlfile.Element, name string, limit float64) (units.Metres, error) {
	value, err := number(e.Attribute(name))
	if err != nil || !(math.Abs(value) <= limit) {
		return 0, e.Errorf("%s is %.40q; give degrees from %g to %g, as in 52.52", name, e.Attribute(name), -limit, limit)
	}
	return units.Metres(value), nil
}

func (r *reader) elevation(e xmlfile.Element, text string) (units.Metres, error) {
	value, err := number(text)
	if err != nil {
		return 0, e.Errorf("ele is %.40q; give metres, as in 34.5", text)
	}
	if !fieldlog.IsElevation(value) {
		r.badHeights++
		return fieldlog.NoHeight, nil
	}
	return units.Metres(value), nil
}

func moment(e xmlfile.Element, text string) (at time.Duration, usable bool, err error) {
	date, valid := fieldlog.ParseDate(text, fieldlog.DayFirst)
	if !valid || date.Ordered {
		return 0, false, e.Errorf("time is %.40q; write it as in 2024-03-01T10:00:00Z", text)
	}
	at, usable = date.SinceUnix()
	return at, usable, nil
}
