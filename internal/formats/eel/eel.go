// Package eel reads the path losses and locations of EMANE's Emulation Event Log.
package eel

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/textfile"
	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/internal/units"
)

const (
	maxLocations = 10_000_000
	// Between these path losses, EMANE's default radio goes from delivering every frame to none.
	clearLoss, deafLoss = 90, 110
)

// Format is the Emulation Event Log.
var Format = formats.Format{Name: "eel", Recognise: recognise, Read: read}

var (
	anyEvent      = regexp.MustCompile(`(?im)^[ \t]*([-+.\d][-+.,\de]*|-inf)[ \t]+nem:\d+[ \t]+[a-z]`)
	pathLossEvent = regexp.MustCompile(`(?im)^[ \t]*[^#\s]+[ \t]+nem:\d+[ \t]+pathloss\b`)
	spacedComma   = regexp.MustCompile(`\s*,\s*`)
)

func recognise(head []byte) formats.Kind {
	switch {
	case !anyEvent.Match(head):
		return formats.Other
	case pathLossEvent.Match(head):
		return formats.Graph
	}
	return formats.Movement
}

// A reader knows nodes by their NEM ids, in Changes too, until numberNodes.
type reader struct {
	*formats.Contents
	places            map[int][]track.Fix // by NEM, in the file's order; every NEM has an entry
	locations         int
	marginal          bool
	keywords, modules formats.Names
}

func read(text *textfile.Reader, _ formats.Options) (*formats.Contents, error) {
	r := reader{Contents: &formats.Contents{}, places: map[int][]track.Fix{}, keywords: formats.Names{}, modules: formats.Names{}}
	lines, number := bufio.NewScanner(text), 0
	lines.Buffer(nil, formats.MaxLine)
	for lines.Scan() {
		number++
		if err := r.line(lines.Text()); err != nil {
			return nil, &textfile.Error{Line: number, Message: err.Error()}
		}
	}
	if err := lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		return nil, &textfile.Error{Line: number + 1, Message: fmt.Sprintf("the line is longer than %d MiB; check that this is an EEL file", formats.MaxLine>>20)}
	} else if err != nil {
		return nil, err
	}
	if len(r.Changes)+r.locations == 0 {
		return nil, &textfile.Error{Line: 1, Message: `the file has no pathloss or location events, and no others can be used; add lines such as "0.0 nem:1 pathloss nem:2,70"`}
	}
	if err := r.numberNodes(); err != nil {
		return nil, &textfile.Error{Line: number, Message: err.Error()}
	}
	r.Degrees = r.locations > 0
	r.SkipNames("events", r.keywords)
	r.SkipNames("events of the modules", r.modules)
	if r.marginal {
		r.Doubts = append(r.Doubts, fmt.Sprintf("some path losses are between %d and %d dB, where EMANE's default RF Pipe delivers a part of the frames; "+
			"for the same here, set radio.sensitivity=-110dBm and radio.soft_edge=20dB", clearLoss, deafLoss))
	}
	return r.Contents, nil
}

// numberNodes goes by id, so that a node's address does not depend on the order of the lines.
func (r *reader) numberNodes() error {
	numbers := map[int]int{}
	for _, id := range slices.Sorted(maps.Keys(r.places)) {
		node, err := r.Node(strconv.Itoa(id))
		if err != nil {
			return err
		}
		numbers[id], r.Nodes[node].Path = node, jumps(r.places[id])
	}
	for i := range r.Changes {
		link := &r.Changes[i].Link
		link.From, link.To = numbers[link.From], numbers[link.To]
	}
	return nil
}

// jumps keeps a node at each place until its next event.
func jumps(places []track.Fix) (path track.Path) {
	slices.SortStableFunc(places, func(a, b track.Fix) int { return cmp.Compare(a.At, b.At) })
	for i, place := range places {
		switch {
		case i+1 < len(places) && places[i+1].At == place.At:
		case path.Len() == 0:
			path.Append(place)
		case path.Last().Position != place.Position:
			path.Append(track.Fix{At: place.At, Position: path.Last().Position})
			path.Append(place)
		}
	}
	return path
}

func (r *reader) line(line string) error {
	line, _, _ = strings.Cut(strings.ToLower(line), "#")
	if strings.Contains(line, ", ") || strings.Contains(line, " ,") || strings.Contains(line, ",\t") {
		line = spacedComma.ReplaceAllString(line, ",")
	}
	words := strings.Fields(strings.ReplaceAll(line, `"`, " "))
	if len(words) == 0 {
		return nil
	}
	if len(words) < 3 || len(words) == 3 && strings.HasPrefix(words[1], "nem:") {
		return errors.New(`an event has a time, a NEM, a keyword and values, as in "0.0 nem:1 pathloss nem:2,70"; is the file cut short?`)
	}
	at, err := eventTime(words[0])
	if err != nil {
		return err
	}
	module, _, _ := strings.Cut(words[1], ":")
	if module != "nem" {
		r.modules[module] = true
		return nil
	}
	node, err := r.nem(words[1])
	if err != nil {
		return err
	}
	r.End = max(r.End, at)
	switch words[2] {
	case "pathloss":
		for _, entry := range words[3:] {
			if err := r.pathLoss(at, node, entry); err != nil {
				return err
			}
		}
	case "location":
		return r.location(at, node, words[3:])
	default:
		r.keywords[words[2]] = true
	}
	return nil
}

func eventTime(word string) (time.Duration, error) {
	if word == "-inf" { // how a file marks its initial state
		return 0, nil
	}
	seconds, err := number("time", word, formats.MaxSeconds)
	return time.Duration(math.Round(seconds * 1e9)), err
}

func (r *reader) nem(word string) (int, error) {
	digits, named := strings.CutPrefix(word, "nem:")
	id, err := strconv.ParseUint(digits, 10, 16)
	if !named || err != nil {
		return 0, fmt.Errorf("%.40q is not a NEM; write nem: and a number up to 65535", word)
	}
	if _, known := r.places[int(id)]; !known {
		r.places[int(id)] = nil
	}
	return int(id), nil
}

// pathLoss reads nem:ID,dB[,dB]. The first value is for frames that the line's own NEM sends.
func (r *reader) pathLoss(at time.Duration, sender int, entry string) error {
	parts := strings.Split(entry, ",")
	if len(parts) != 2 && len(parts) != 3 {
		return fmt.Errorf("cannot read the path loss %.40q; write nem:2,70 or, with the way back, nem:2,70,75", entry)
	}
	listener, err := r.nem(parts[0])
	if err != nil {
		return err
	}
	link := formats.Link{From: sender, To: listener}
	for _, word := range []string{parts[1], parts[len(parts)-1]} {
		loss, err := number("path loss", word, formats.MaxValue)
		if err != nil {
			return err
		}
		r.marginal = r.marginal || loss > clearLoss && loss < deafLoss
		link.PathLoss = new(units.Decibels(loss))
		if err := r.Change(formats.Change{At: at, Link: link}); err != nil {
			return err
		}
		link = link.Reversed()
	}
	return nil
}

// location reads gps LATITUDE,LONGITUDE,ALTITUDE[,msl|agl]. EMANE treats the two kinds of altitude alike.
func (r *reader) location(at time.Duration, node int, words []string) error {
	parts := strings.Split(words[len(words)-1], ",")
	if len(parts) == 4 && (parts[3] == "msl" || parts[3] == "agl") {
		parts = parts[:3]
	}
	if len(words) != 2 || words[0] != "gps" || len(parts) != 3 {
		return errors.New("cannot read this location; write gps and then latitude, longitude and altitude, as in location gps 40.03,-74.52,3")
	}
	latitude, badLatitude := number("latitude", parts[0], 90)
	longitude, badLongitude := number("longitude", parts[1], 360)
	altitude, badAltitude := number("altitude", parts[2], formats.MaxValue)
	if err := cmp.Or(badLatitude, badLongitude, badAltitude); err != nil {
		return err
	}
	if r.locations++; r.locations > maxLocations {
		return fmt.Errorf("more than %d locations; split the file", maxLocations)
	}
	position := units.Point{X: units.Metres(longitude), Y: units.Metres(latitude), Z: units.Metres(altitude)}
	r.places[node] = append(r.places[node], track.Fix{At: at, Position: position})
	return nil
}

func number(what, word string, limit float64) (float64, error) {
	value, err := strconv.ParseFloat(word, 64)
	if err != nil || !(math.Abs(value) <= limit) {
		return 0, fmt.Errorf("the %s %.40q is not a number from %g to %g; write it as in 12.5", what, word, -limit, limit)
	}
	return value, nil
}
