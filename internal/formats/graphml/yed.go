package graphml

import (
	"cmp"
	"strings"

	"github.com/manetbed/manetbed/internal/formats/graphdata"
	"github.com/manetbed/manetbed/internal/formats/xmlfile"
	"github.com/manetbed/manetbed/internal/units"
)

// drawing finds a node's label and place in what yEd draws. The node's own data go before them.
func (r *reader) drawing(values graphdata.Values) error {
	return r.xml.Children(func(child xmlfile.Element) error {
		switch child.Name {
		case "nodelabel":
			text, err := r.xml.Text()
			values["label"] = cmp.Or(values["label"], strings.Join(strings.Fields(text), " "))
			return err
		case "geometry":
			// On the screen, y grows downwards.
			values["x"] = cmp.Or(values["x"], middle(child, "x", "width", 1))
			values["y"] = cmp.Or(values["y"], middle(child, "y", "height", -1))
			return nil
		}
		return r.drawing(values)
	})
}

// middle is that of a shape along one axis. It leaves a text that is no number for Describe to note.
func middle(shape xmlfile.Element, edge, extent string, sign float64) string {
	start, err := units.ParseNumber(shape.Attribute(edge))
	if err != nil {
		return shape.Attribute(edge)
	}
	size, _ := units.ParseNumber(shape.Attribute(extent)) // none is a point
	return units.FormatNumber(sign * (start + size/2))
}
