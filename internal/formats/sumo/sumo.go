// Package sumo reads the floating car data (FCD) that SUMO writes with --fcd-output.
package sumo

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/xmlfile"
	"github.com/manetbed/manetbed/internal/textfile"
	"github.com/manetbed/manetbed/internal/units"
)

const (
	rootName  = "fcd-export"
	longEmpty = 10 * time.Minute
)

// Format is SUMO's FCD output in XML.
var Format = formats.Format{Name: "sumo", Settings: []string{"degrees"}, Recognise: recognise, Read: read}

func recognise(head []byte) formats.Kind {
	root := xmlfile.Root(head)
	if root == rootName || root == "" && bytes.HasPrefix(bytes.TrimSpace(head), []byte("<")) && bytes.Contains(head, []byte("<fcd-")) {
		return formats.Movement
	}
	return formats.Other
}

type reader struct {
	*traffic
	xml                  *xmlfile.Reader
	section              string
	elements, attributes formats.Names // that are not used
}

func read(text *textfile.Reader, o formats.Options) (*formats.Contents, error) {
	r := reader{traffic: newTraffic(), section: cmp.Or(o.Section, "mobility"), elements: formats.Names{}, attributes: formats.Names{}}
	options := optionsIn(text.Head())
	if options.isSet("fcd-output.skip-empty") {
		r.period = options.period()
	}
	if r.Degrees = options.isSet("fcd-output.geo"); o.Degrees != nil {
		r.Degrees = *o.Degrees
	}
	xml, root, err := xmlfile.Open(text)
	if err != nil {
		return nil, err
	}
	if root.Name != rootName {
		return nil, root.Errorf("the root element is %.40q, not %q; give the file that sumo --fcd-output writes", root.Name, rootName)
	}
	r.xml = xml
	if err := xml.Children(r.timestep); err != nil {
		return nil, err
	}
	if len(r.Nodes) == 0 {
		return nil, root.Errorf("no timestep holds a vehicle, a person or a container; check SUMO's routes and its --device.fcd options")
	}
	r.finish()
	if entry := r.Nodes[0].Path.First().At; entry >= longEmpty {
		r.Doubts = append(r.Doubts, fmt.Sprintf("the trace is empty until %v; to leave that time out, set %s.window=%ss..%ss",
			entry, r.section, inSeconds(entry), inSeconds(max(r.End, entry+time.Second))))
	}
	if o.Degrees == nil && !r.Degrees && r.looksLikeDegrees() {
		r.Doubts = append(r.Doubts, fmt.Sprintf("all positions lie within a metre; if x and y are longitude and latitude, set %s.degrees=true", r.section))
	}
	r.SkipNames("attributes", r.attributes)
	r.SkipNames("elements", r.elements)
	return r.Contents, nil
}

func (r *reader) timestep(e xmlfile.Element) error {
	switch e.Name {
	case "timestep":
	case "metadata": // the options again
		return nil
	default:
		r.elements[e.Name] = true
		return nil
	}
	at, ok := parseTime(e.Attribute("time"))
	if !ok {
		return e.Errorf("the time %.40q cannot be read; write seconds up to %g, as in 12.5, or hh:mm:ss", e.Attribute("time"), formats.MaxSeconds)
	}
	if err := r.advance(at); err != nil {
		return e.Errorf("%v", err)
	}
	for _, attribute := range e.Attributes {
		if !strings.EqualFold(attribute.Name.Local, "time") {
			r.attributes[attribute.Name.Local] = true
		}
	}
	return r.xml.Children(func(child xmlfile.Element) error { return r.traveller(child, nil) })
}

// traveller reads a vehicle, a person or a container, and those that it carries.
func (r *reader) traveller(e xmlfile.Element, carrier *units.Point) error {
	if e.Name != "vehicle" && e.Name != "person" && e.Name != "container" {
		r.elements[e.Name] = true
		return nil
	}
	var id string
	var coordinates [3]string
	for _, attribute := range e.Attributes {
		switch name := strings.ToLower(attribute.Name.Local); name {
		case "id":
			id = strings.TrimSpace(attribute.Value)
		case "x", "y", "z":
			coordinates[name[0]-'x'] = strings.TrimSpace(attribute.Value)
		default:
			r.attributes[attribute.Name.Local] = true
		}
	}
	if id == "" {
		return e.Errorf(`the %s has no id; add one, as in id="car1"`, e.Name)
	}
	position, err := r.position(coordinates, carrier)
	if err == nil {
		err = r.see(identity{e.Name, id}, position)
	}
	if err != nil {
		return e.Errorf("%s %.40q: %v", e.Name, id, err)
	}
	return r.xml.Children(func(child xmlfile.Element) error { return r.traveller(child, &position) })
}

func (r *reader) position(coordinates [3]string, carrier *units.Point) (units.Point, error) {
	if carrier != nil && coordinates == [3]string{} {
		return *carrier, nil
	}
	coordinates[2] = cmp.Or(coordinates[2], "0")
	var values [3]float64
	for axis, word := range coordinates {
		value, err := strconv.ParseFloat(word, 64)
		switch {
		case word == "":
			return units.Point{}, fmt.Errorf("%c is missing; keep x and y in SUMO's --fcd-output.attributes", 'x'+axis)
		case err != nil || !(math.Abs(value) <= formats.MaxValue):
			return units.Point{}, fmt.Errorf("%c=%.40q is not a number from %g to %g; write it as in 12.5", 'x'+axis, word, -formats.MaxValue, formats.MaxValue)
		}
		values[axis] = value
	}
	p := units.Point{X: units.Metres(values[0]), Y: units.Metres(values[1]), Z: units.Metres(values[2])}
	if r.Degrees && !onTheGlobe(p) {
		return p, fmt.Errorf("x=%v, y=%v are no longitude and latitude; if they are metres, set %s.degrees=false", values[0], values[1], r.section)
	}
	return p, nil
}

func onTheGlobe(p units.Point) bool { return max(p.X, -p.X) <= 180 && max(p.Y, -p.Y) <= 90 }

// looksLikeDegrees is for a file that has lost its comment: there are several places, and all but touch.
func (r *reader) looksLikeDegrees() (moved bool) {
	first := r.Nodes[0].Path.First().Position
	for _, node := range r.Nodes {
		for fix := range node.Path.All() {
			apart := math.Hypot(float64(fix.Position.X-first.X), float64(fix.Position.Y-first.Y))
			if apart >= 1 || !onTheGlobe(fix.Position) {
				return false
			}
			moved = moved || apart > 0
		}
	}
	return moved
}
