// Package core reads a whole lab from the XML that the CORE emulator saves. It opens no other file,
// and keeps no command that the file holds.
package core

import (
	"cmp"
	"math"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/xmlfile"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/textfile"
	"github.com/manetbed/manetbed/internal/units"
)

// Lab is what a file holds, in metres.
type Lab struct {
	formats.Contents // only for what is unused or in doubt

	Line    int
	Scale   float64 // metres a pixel
	Devices []*Device
	Wires   []Wire // each direction once
	Scripts []Script
}

// Device is a node that is not a network.
type Device struct {
	ID, Line int
	Name     string
	Position units.Point
	Radio    *Radio // nil if it hears nobody by air
}

// Radio is a place in a wireless network. A Queue of 0, here and in a Wire, is one that is not given.
type Radio struct {
	Line    int
	Channel int // from 0; radios hear each other only on the same
	Range   units.Metres
	Quality plan.Quality
}

// Wire is one direction between two devices, by their places in Devices, whatever their distance.
type Wire struct {
	From, To, Line int
	Quality        plan.Quality
}

// Script is an ns-2 file that moves the members of one network.
type Script struct {
	Line    int
	File    string
	Start   time.Duration
	Repeats bool
	Moves   map[int]int // places in Devices, by the script's node numbers
}

// Misplaced refuses a lab that stands where movement or a graph is wanted.
var Misplaced = formats.Format{
	Name: "core",
	Read: func(*textfile.Reader, formats.Options) (*formats.Contents, error) {
		return nil, &textfile.Error{Line: 1, Message: `a CORE file is a whole lab, and cannot be a part of a scenario; run the file itself, or make a scenario of it with "manetbed convert"`}
	},
}

// Is reports whether a text that starts with head is a CORE file.
func Is(head []byte) bool { return xmlfile.Root(head) == "scenario" }

// Read gives a *textfile.Error for a fault in the text.
func Read(text *textfile.Reader) (*Lab, error) {
	b := &builder{Lab: &Lab{}, nodes: map[int]*node{}, models: map[modelKey]settings{}, unused: map[string]formats.Names{}}
	if err := b.parse(text); err != nil {
		return nil, err
	}
	b.place()
	b.connect()
	if b.fault == nil {
		b.joinWired()
		b.joinWireless()
		b.scripts()
		b.skipUnread()
	}
	if b.fault != nil {
		return nil, b.fault
	}
	for _, what := range []string{"services", "hooks", "container images", "link options", "networks", "models", "settings", "elements"} {
		b.SkipNames(what, b.unused[what])
	}
	return b.Lab, nil
}

// A builder keeps its first fault, so that a run of values can be read without a check after each.
type builder struct {
	*Lab
	fault error

	origin   xmlfile.Element
	nodes    map[int]*node
	devices  []*node
	networks []*node
	links    []link
	models   map[modelKey]settings
	unused   map[string]formats.Names
	wired    map[[2]int]bool
}

// A node is a device or a network.
type node struct {
	xmlfile.Element
	id       int
	kind     string // of a network, in upper case
	device   int    // its place in Devices, or -1
	position xmlfile.Element
	wireless settings
	members  []member
	cables   []*cable // that leave it
}

func (n *node) name() string { return cmp.Or(n.Attribute("name"), n.Attribute("id")) }

func (b *builder) fail(at xmlfile.Element, format string, args ...any) {
	if b.fault == nil {
		b.fault = at.Errorf(format, args...)
	}
}

func (b *builder) skipName(what, name string) {
	if b.unused[what] == nil {
		b.unused[what] = formats.Names{}
	}
	b.unused[what][name] = true
}

// place works in pixels, with y downwards as on CORE's canvas.
func (b *builder) place() {
	const farthest = 1e6
	b.Scale = cmp.Or(b.attribute(b.origin, "scale", 0, 0, 1e5), 1) / 100 // CORE leaves out a scale of 1
	if b.Scale < 1e-6 {
		b.fail(b.origin, "the scale is below 0.0001; give the metres that 100 pixels stand for")
	}
	for _, n := range b.devices {
		at := n.position
		x, y := b.attribute(at, "x", 0, -farthest, farthest), b.attribute(at, "y", 0, -farthest, farthest)
		if at.Attribute("x") == "" && at.Attribute("lat") != "" {
			east, north := b.mercator(at)
			originEast, originNorth := b.mercator(b.origin)
			x = (east-originEast)/b.Scale + b.attribute(b.origin, "x", 0, -farthest, farthest)
			y = (originNorth-north)/b.Scale - b.attribute(b.origin, "y", 0, -farthest, farthest)
		}
		if b.attribute(at, "z", 0, -farthest, farthest) != 0 {
			b.Skip("heights, which CORE does not load either")
		}
		b.Devices = append(b.Devices, &Device{
			ID: n.id, Line: n.Line, Name: n.Attribute("name"), Position: units.Point{X: b.metres(x), Y: b.metres(y)},
		})
	}
}

// metres rounds to a micrometre, so that a saved scenario has short numbers.
func (b *builder) metres(pixels float64) units.Metres {
	return units.Metres(math.Round(pixels*b.Scale*1e6) / 1e6)
}

// mercator is the projection between CORE's canvas and degrees, EPSG:3857.
func (b *builder) mercator(at xmlfile.Element) (east, north float64) {
	const radius, radians = 6378137, math.Pi / 180
	latitude, longitude := b.attribute(at, "lat", 0, -89, 89), b.attribute(at, "lon", 0, -360, 360)
	return radius * longitude * radians, radius * math.Atanh(math.Sin(latitude*radians))
}
