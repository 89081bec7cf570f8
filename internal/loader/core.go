package loader

import (
	"cmp"
	"fmt"
	"os"
	posix "path"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/core"
	"github.com/manetbed/manetbed/internal/formats/ns2"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/textfile"
	"github.com/manetbed/manetbed/topologies"
)

// A coreLab turns a lab of the CORE emulator into a scenario, whose nodes are the lab's devices in order.
type coreLab struct {
	*core.Lab
	s     topologies.Scenario
	dir   string
	lines map[string][]int // in the file, of a section of the scenario or of each of its items
}

func (d *document) loadCORE(text *textfile.Reader, dir string, o Options) (*Resolved, error) {
	read, err := core.Read(text)
	if err != nil {
		return nil, inFile(d.file, err)
	}
	lab := &coreLab{Lab: read, dir: dir, lines: map[string][]int{}}
	lab.name()
	if slices.ContainsFunc(lab.Devices, func(device *core.Device) bool { return device.Radio != nil }) {
		lab.s.Wires = lab.wires("wires")
		lab.radios()
		lab.place()
		o.Set = lab.move(o.Set)
	} else {
		lab.s.Links = append([]topologies.Link{}, lab.wires("links")...)
		lab.Skip("positions and movement, since no node has a radio")
	}
	if remarks := (&imported{Contents: &lab.Contents}).remarks(text); remarks != "" {
		d.warnAbout(d.file)(remarks)
	}
	addBareDefaults(&lab.s, o)
	d.root = encode(reflect.ValueOf(lab.s))
	d.root.Line = lab.Line
	for key, lines := range lab.lines {
		section := lookup(d.root, key)
		section.Line = lines[0]
		for i := 0; len(lines) == len(section.Content) && i < len(lines); i++ {
			section.Content[i].Line = lines[i]
		}
	}
	return d.resolve(dir, o, true)
}

// name lets the devices whose names are host names keep them, and then names the others.
func (lab *coreLab) name() {
	lab.s.Nodes = make([]topologies.Node, len(lab.Devices))
	taken := map[string]bool{"localhost": true}
	for i, device := range lab.Devices {
		lab.lines["nodes"] = append(lab.lines["nodes"], device.Line)
		if lower := strings.ToLower(device.Name); nodeName.MatchString(device.Name) && len(lower) <= maxNameLength && !taken[lower] {
			lab.s.Nodes[i].Name, taken[lower] = device.Name, true
		}
	}
	for i, device := range lab.Devices {
		if node := &lab.s.Nodes[i]; node.Name == "" {
			node.Name, node.Label = hostName(cmp.Or(device.Name, strconv.Itoa(device.ID)), func(lower string) bool { return taken[lower] }), device.Name
			taken[strings.ToLower(node.Name)] = true
		}
	}
}

// wires writes two directions that are alike as one link.
func (lab *coreLab) wires(key string) (links []topologies.Link) {
	type direction struct {
		pair
		quality plan.Quality
	}
	places := map[direction]int{}
	for _, wire := range lab.Wires {
		if i, alike := places[direction{pair{wire.To, wire.From}, wire.Quality}]; alike {
			links[i].OneWay = false
			continue
		}
		places[direction{pair{wire.From, wire.To}, wire.Quality}] = len(links)
		links = append(links, topologies.Link{From: lab.s.Nodes[wire.From].Name, To: lab.s.Nodes[wire.To].Name, OneWay: true, Quality: qualityOver(plan.Quality{}, wire.Quality)})
		lab.lines[key] = append(lab.lines[key], wire.Line)
	}
	return links
}

// qualityOver gives the keys in which a quality differs from the one below it.
func qualityOver(below, q plan.Quality) topologies.Quality {
	return topologies.Quality{Loss: ifChanged(below.Loss, q.Loss), Delay: ifChanged(below.Delay, q.Delay), Jitter: ifChanged(below.Jitter, q.Jitter), Rate: ifChanged(below.Rate, q.Rate), Queue: ifChanged(below.Queue, q.Queue)}
}

// radios makes the largest network's radio the scenario's. Each other network, and each node without
// a radio, gets a frequency to itself.
func (lab *coreLab) radios() {
	var shared *core.Radio
	last := 0
	for _, device := range lab.Devices {
		if radio := device.Radio; radio != nil {
			if last = max(last, radio.Channel); shared == nil || radio.Channel < shared.Channel {
				shared = radio
			}
		}
	}
	frequency := func(channel int) *topologies.Hertz {
		return ifChanged(defaultRadio.Frequency, defaultRadio.Frequency+topologies.Hertz(channel-shared.Channel)*1e6)
	}
	lab.s.Radio = topologies.Radio{Range: &shared.Range, Path: topologies.Path{Propagation: pathLosses[plan.Disc]}, Quality: qualityOver(plan.Quality{}, shared.Quality)}
	lab.lines["radio"] = []int{shared.Line}
	for i, device := range lab.Devices {
		if own := device.Radio; own != nil {
			lab.s.Nodes[i].Radio = topologies.Radio{Range: ifChanged(shared.Range, own.Range), Frequency: frequency(own.Channel), Quality: qualityOver(shared.Quality, own.Quality)}
		} else {
			last++
			lab.s.Nodes[i].Radio.Frequency = frequency(last)
		}
	}
}

// place starts from the size of CORE's default canvas.
func (lab *coreLab) place() {
	area := &topologies.Area{Width: topologies.Metres(1000 * lab.Scale), Height: topologies.Metres(750 * lab.Scale)}
	for i, device := range lab.Devices {
		lab.s.Nodes[i].Position = &device.Position
		area.Width, area.Height = max(area.Width, device.Position.X), max(area.Height, device.Position.Y)
	}
	lab.s.Area = &topologies.Area{Width: min(area.Width, maxCoordinate), Height: min(area.Height, maxCoordinate)}
}

// move follows the scripts, and returns the overrides that are left to apply. A trace among them
// takes the place of the first script that is missing, or else of the first.
func (lab *coreLab) move(set []string) []string {
	scripts := lab.Scripts
	if model, _ := assigned(set, "mobility.model"); model != "" && !strings.EqualFold(model, modelTrace) && len(scripts) > 0 {
		lab.Skip("the movement script, since mobility.model replaces it")
		return set
	}
	files := make([]string, len(scripts))
	for i, script := range scripts {
		files[i] = lab.find(script.File)
	}
	chosen := -1
	if file, given := assigned(set, "mobility.trace"); given {
		if len(scripts) == 0 {
			scripts, files = []core.Script{{Line: lab.Line, Moves: map[int]int{}}}, []string{""}
			for i, device := range lab.Devices {
				scripts[0].Moves[device.ID] = i
			}
		}
		chosen = max(slices.Index(files, ""), 0)
		if file == "" {
			set = slices.DeleteFunc(slices.Clone(set), func(assignment string) bool { return strings.HasPrefix(assignment, "mobility.trace=") })
		} else {
			format, _ := assigned(set, "mobility.format")
			lab.follow(scripts[chosen], file, format, set)
		}
	}
	for i, script := range scripts {
		switch {
		case i == chosen:
		case files[i] == "":
			lab.Doubts = append(lab.Doubts, fmt.Sprintf(
				"the movement script %.200q is not there, so its nodes stand still; put it beside this file, or name it from that folder with --set mobility.trace=FILE", script.File))
		default:
			lab.follow(script, files[i], ns2.Format.Name, set)
		}
	}
	for i := range lab.s.Nodes {
		if node := &lab.s.Nodes[i]; node.Position != nil && lab.s.Mobility.Trace != "" {
			node.Mobility.Model = modelStatic // even if the trace has a node of this name
		}
	}
	return set
}

// assigned returns the last value that the overrides give a key.
func assigned(set []string, key string) (value string, given bool) {
	for _, assignment := range set {
		if text, found := strings.CutPrefix(assignment, key+"="); found {
			value, given = strings.Trim(text, `"'`), true
		}
	}
	return value, given
}

// find returns the name by which a scenario in the lab's folder reaches a script, or "".
func (lab *coreLab) find(file string) string {
	for _, name := range []string{file, posix.Base(file)} {
		full := name
		if !filepath.IsAbs(name) {
			full = filepath.Join(lab.dir, name)
		}
		if info, err := os.Stat(full); err == nil && info.Mode().IsRegular() {
			return name
		}
	}
	return ""
}

// follow reads a script to learn whom it moves. Its faults are left for the real pass.
func (lab *coreLab) follow(script core.Script, file, format string, set []string) {
	trace := newResolver(newReport(""), lab.dir, nil).importContents("mobility.trace", file, format, formats.Movement, formats.Options{})
	m := topologies.Mobility{Trace: file, Source: topologies.Source{Format: format, Names: map[string]string{}}}
	if trace == nil {
		lab.s.Mobility = m
		return
	}
	if trace.format.Name == ns2.Format.Name { // no other format can be CORE's, in pixels
		m.SpeedZero, m.Scale, m.Shift = zeroJumps, &lab.Scale, &script.Start
	}
	first, strangers := lab.s.Mobility.Trace == "", formats.Names{}
	for _, traced := range trace.Nodes {
		device, moves := lab.movedBy(script, traced.ID, set)
		if !moves || traced.Path.Len() == 0 || lab.s.Nodes[device].Position == nil {
			strangers[traced.ID] = true
			continue
		}
		node := &lab.s.Nodes[device]
		node.Position, node.Label = nil, cmp.Or(node.Label, node.Name)
		if m.Names[traced.ID] = node.Name; !first {
			node.Mobility = m
			node.Mobility.Names = map[string]string{traced.ID: node.Name}
		}
	}
	if first {
		lab.s.Mobility, lab.lines["mobility"] = m, []int{script.Line}
	}
	lab.SkipNames("script's nodes outside its network,", strangers)
	if script.Repeats {
		lab.Skip("the script's loop, so that it plays once")
	}
}

// movedBy finds the device for an id of a trace: by the overrides, else by number as CORE does, else by name.
func (lab *coreLab) movedBy(script core.Script, id string, set []string) (device int, moves bool) {
	name, renamed := assigned(set, "mobility.names."+id)
	if number, err := strconv.Atoi(id); err == nil && !renamed {
		device, moves = script.Moves[number]
		return device, moves
	}
	name = cmp.Or(name, id)
	device = slices.IndexFunc(lab.s.Nodes, func(node topologies.Node) bool { return node.Name == name || node.Label == name })
	return device, device >= 0
}
