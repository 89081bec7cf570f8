package geo

import (
	"math"
	"testing"
)

func degrees(whole, minutes, seconds float64) float64 { return whole + minutes/60 + seconds/3600 }

// Geoscience Australia's worked example of Vincenty's formulae: Flinders Peak to Buninyong.
func TestDistanceEqualsTheSurveyors(t *testing.T) {
	p := Around(-degrees(37, 57, 3.72030), degrees(144, 25, 29.52440))
	east, north := p.Metres(-degrees(37, 39, 10.15610), degrees(143, 55, 35.38390))
	if got := math.Hypot(east, north); math.Abs(got-54972.271) > 0.01 {
		t.Errorf("distance %.3f m, want 54972.271", got)
	}
	if got := 360 + math.Atan2(east, north)*180/math.Pi; math.Abs(got-degrees(306, 52, 5.37)) > 1e-4 {
		t.Errorf("bearing %.5f, want 306.86816", got)
	}
}

func TestTheDateLineIsNoEdge(t *testing.T) {
	var corner Corner
	corner.Add(0, -179.9995)
	corner.Add(0, 179.9995)
	if east, _ := Around(corner.Latitude, corner.Longitude).Metres(0, -179.9995); east != 111.319 {
		t.Errorf("a thousandth of a degree on the equator is %v m, want 111.319", east)
	}
}
