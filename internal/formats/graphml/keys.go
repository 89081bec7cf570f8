package graphml

import (
	"cmp"
	"strings"

	"github.com/manetbed/manetbed/internal/formats/graphdata"
	"github.com/manetbed/manetbed/internal/formats/xmlfile"
)

// maxDefaults bounds the work for each node and edge.
const maxDefaults = 1000

// A keyID has the kind of element, since some tools number the keys of each kind apart.
type keyID struct{ kind, id string }

func (r *reader) key(e xmlfile.Element) error {
	if r.graphs > 0 {
		return e.Errorf("a <key> stands after a graph; move it before the first")
	}
	kind, id := strings.ToLower(cmp.Or(e.Attribute("for"), "all")), e.Attribute("id")
	name := strings.ToLower(cmp.Or(e.Attribute("attr.name"), e.Attribute("yfiles.type"), id))
	r.keys[keyID{kind, id}] = name
	return r.xml.Children(func(child xmlfile.Element) error {
		if child.Name != "default" {
			return nil
		}
		text, err := r.xml.Text()
		for owner, defaults := range r.defaults {
			if kind == owner || kind == "all" {
				defaults[name] = text
			}
			if len(defaults) > maxDefaults {
				return e.Errorf("more than %d keys have a default; remove those that are not needed", maxDefaults)
			}
		}
		return err
	})
}

// data reads a <data> element of some kind of element into its values.
func (r *reader) data(e xmlfile.Element, kind string, values graphdata.Values) (err error) {
	id := e.Attribute("key")
	name := cmp.Or(r.keys[keyID{kind, id}], r.keys[keyID{"all", id}], strings.ToLower(id))
	if name == "nodegraphics" || name == "edgegraphics" {
		r.Skip("yEd's drawing, but for the nodes' labels and places")
		return r.drawing(values)
	}
	values[name], err = r.xml.TextAndChildren(func(child xmlfile.Element) error {
		if name != "resources" { // the pictures of a drawing
			r.elements[child.Name] = true
		}
		return nil
	})
	return err
}
