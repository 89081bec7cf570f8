package bonnmotion

import (
	"strconv"
	"strings"

	"github.com/manetbed/manetbed/internal/textfile"
)

// params is what the .params file says about the movements. A zero field is one that it leaves open.
// Its other keys are the input of the model, which the waypoints already show.
type params struct{ dimensions, nodes int }

func readParams(sibling func(ending string) ([]byte, error)) (p params, err error) {
	if sibling == nil {
		return p, nil
	}
	text, err := sibling(".params")
	if err != nil {
		return p, err
	}
	values := map[string]string{}
	for line := range strings.Lines(strings.ToLower(string(text))) {
		line, _, _ = strings.Cut(line, "#")
		if key, value, found := strings.Cut(line, "="); found {
			values[strings.TrimSpace(key)] = strings.TrimSpace(value)
		}
	}
	p.nodes, _ = strconv.Atoi(values["nn"]) // only a cross-check
	// The key dim is no help: it says along which axes nodes move, and is 3 for both x and y.
	height, _ := strconv.ParseFloat(values["z"], 64) // of the area, which a 2D model lacks
	switch model := values["model"]; {
	case model == "disasterarea":
		return p, &textfile.Error{Line: 1, Message: "the model DisasterArea adds a status to each waypoint, which cannot be read; convert the file with bm NSFile"}
	case values["j"] == "3d", values["j"] == "" && (height > 0 || strings.HasSuffix(model, "3d")):
		p.dimensions = 3
	case values["j"] == "2d", values["j"] == "" && values["z"] == "" && model != "":
		p.dimensions = 2
	}
	return p, nil
}
