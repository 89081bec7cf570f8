package radio_test

import (
	"testing"

	"github.com/manetbed/manetbed/internal/linkemu/radio"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/units"
)

func TestWallsAddUp(t *testing.T) {
	at := func(x, y units.Metres) units.Point { return units.Point{X: x, Y: y} }
	walls := radio.NewWalls(&plan.Plan{Propagation: plan.Propagation{Walls: []plan.Wall{
		{From: at(10, 0), To: at(10, 10), Attenuation: 3},
		{From: at(10, 20), To: at(10, 10), Attenuation: 3},
		{From: at(20, 0), To: at(30, 20), Attenuation: 10},
	}}})
	for _, c := range []struct {
		what string
		a, b units.Point
		want units.Decibels
	}{
		{"short of a wall", at(0, 5), at(9, 5), 0},
		{"through one", at(0, 5), at(24, 15), 3},
		{"through two", at(0, 5), at(40, 5), 13},
		{"through a joint", at(5, 10), at(15, 10), 3},
		{"past the ends", at(0, 15), at(40, 40), 0},
		{"from on a wall", at(10, 5), at(15, 5), 0},
		{"along a wall", at(10, -5), at(10, 25), 0},
		{"high above", units.Point{Y: 5, Z: 100}, units.Point{X: 15, Y: 5, Z: 100}, 3},
	} {
		if there, back := walls.Attenuation(c.a, c.b), walls.Attenuation(c.b, c.a); there != c.want || back != c.want {
			t.Errorf("%s: %v there and %v back, want %v", c.what, there, back, c.want)
		}
	}
}
