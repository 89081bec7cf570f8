package table

import (
	"cmp"
	"fmt"

	"github.com/manetbed/manetbed/internal/formats/fieldlog"
	"github.com/manetbed/manetbed/internal/track"
	"github.com/manetbed/manetbed/internal/units"
)

// onlyNode is the id in a table that names no nodes.
const onlyNode = "track1"

func (r *reader) readPositions() error {
	east, north, err := r.axes()
	if err != nil {
		return err
	}
	var ways [][]track.Fix
	var unplaced, badHeights int
	err = r.eachRow(func(cells row, _ int) error {
		if isAbsent(r.cell(cells, east)) && isAbsent(r.cell(cells, north)) {
			unplaced++
			return nil
		}
		number, badNode := r.mover(cells)
		at, badTime := r.time(cells)
		x, badX := r.number(r.cell(cells, east), east)
		y, badY := r.number(r.cell(cells, north), north)
		z, badZ := r.height(cells)
		if err := cmp.Or(badTime, badNode, badX, badY, badZ); err != nil {
			return err
		}
		if r.Degrees && !isAbsent(r.cell(cells, zRole)) && !fieldlog.IsElevation(float64(z)) {
			z, badHeights = fieldlog.NoHeight, badHeights+1
		}
		if number == len(ways) {
			ways = append(ways, nil)
		} else if !r.has(timeRole) {
			return fmt.Errorf("the node %.40q is listed again, but no column gives the time; name one time, or keep one row for each node", r.Nodes[number].ID)
		}
		ways[number] = append(ways[number], track.Fix{At: at, Position: units.Point{X: units.Metres(x), Y: units.Metres(y), Z: z}})
		return nil
	})
	if err != nil {
		return err
	}
	if len(ways) == 0 {
		return r.headerError("no row has a position; fill the columns %.40q and %.40q", r.columns[east].title, r.columns[north].title)
	}
	if !r.has(nodeRole) {
		if err := r.checkOneWay(ways[0]); err != nil {
			return err
		}
	}
	fieldlog.Place(r.Contents, ways, r.zero())
	if unplaced > 0 {
		r.Skip("%d row(s) without a position", unplaced)
	}
	if badHeights > 0 {
		r.Skip("%d impossible elevation(s)", badHeights)
	}
	return nil
}

// axes returns the roles of the two coordinates.
func (r *reader) axes() (east, north role, err error) {
	asked := r.options.Degrees
	switch {
	case r.has(latitudeRole) && asked != nil && !*asked:
		return 0, 0, r.headerError("%s is false, but the columns are latitude and longitude; remove it", r.key("degrees"))
	case r.has(latitudeRole):
	case asked == nil || !*asked:
		return xRole, yRole, nil
	default:
		for plane, sphere := range map[role]role{xRole: longitudeRole, yRole: latitudeRole} {
			r.columns[sphere], r.columns[plane] = r.columns[plane], nil
			r.columns[sphere].role = sphere
		}
	}
	r.Degrees = true
	return longitudeRole, latitudeRole, nil
}

func (r *reader) mover(cells row) (int, error) {
	if !r.has(nodeRole) {
		return r.Node(onlyNode)
	}
	return r.node(cells, nodeRole)
}

func (r *reader) height(cells row) (units.Metres, error) {
	cell := r.cell(cells, zRole)
	if isAbsent(cell) {
		return fieldlog.NoHeight, nil
	}
	z, err := r.number(cell, zRole)
	return units.Metres(z), err
}

// checkOneWay guards against taking the rows of several nodes as one, when their column has an unknown title.
func (r *reader) checkOneWay(way []track.Fix) error {
	var rises, falls, repeats int
	for i := 1; i < len(way); i++ {
		switch cmp.Compare(way[i].At, way[i-1].At) {
		case 1:
			rises++
		case -1:
			falls++
		default:
			repeats++
		}
	}
	if rises > 0 && falls > 0 || repeats > 0 && repeats >= rises+falls {
		return r.headerError("no column names the node, and the times repeat or go back as those of several nodes do; add a column node")
	}
	if len(r.unused()) > 0 {
		r.Doubt("all rows are taken as one node, since no column is called node")
	}
	return nil
}
