// Package known lists the formats that can be imported.
package known

import (
	"strings"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/bonnmotion"
	"github.com/manetbed/manetbed/internal/formats/brite"
	"github.com/manetbed/manetbed/internal/formats/core"
	"github.com/manetbed/manetbed/internal/formats/eel"
	"github.com/manetbed/manetbed/internal/formats/gpx"
	"github.com/manetbed/manetbed/internal/formats/graphml"
	"github.com/manetbed/manetbed/internal/formats/meshnet"
	"github.com/manetbed/manetbed/internal/formats/netjson"
	"github.com/manetbed/manetbed/internal/formats/ns2"
	"github.com/manetbed/manetbed/internal/formats/sumo"
	"github.com/manetbed/manetbed/internal/formats/table"
)

// all is in the order of trying: the surer a format's marks, the earlier it stands.
var all = []formats.Format{
	gpx.Format,
	graphml.Format,
	sumo.Format,
	brite.Format,
	netjson.Format,
	meshnet.Format,
	ns2.Format,
	eel.Format,
	bonnmotion.Format,
	table.Format,
}

// Names lists the formats' names.
func Names() (names []string) {
	for _, format := range all {
		names = append(names, format.Name)
	}
	return names
}

// Named returns the format with a name, in any letter case, or nil.
func Named(name string) *formats.Format {
	for i := range all {
		if strings.EqualFold(all[i].Name, name) {
			return &all[i]
		}
	}
	return nil
}

// Recognise finds the format of a text that starts with head. It returns nil if there is none.
func Recognise(head []byte) (*formats.Format, formats.Kind) {
	if core.Is(head) {
		return &core.Misplaced, formats.Graph
	}
	for i := range all {
		if kind := all[i].Recognise(head); kind != formats.Other {
			return &all[i], kind
		}
	}
	return nil, formats.Other
}
