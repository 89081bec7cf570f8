// Package geo turns longitude and latitude into metres east and north of an origin.
package geo

import "math"

// The WGS 84 ellipsoid.
const (
	equator       = 6378137.0
	flattening    = 1 / 298.257223563
	eccentricity2 = flattening * (2 - flattening)
)

// Projection keeps distances and directions from its origin, as an azimuthal equidistant one does.
// Other distances are within 0.005% up to 100 km from it, and within 0.5% up to 1,000 km.
type Projection struct {
	longitude, sin, cos float64
	outward, up         float64 // the origin, from the axis and from the equator's plane
	radius              float64 // of the ground's curvature there
}

// Around returns the projection with an origin, in degrees.
func Around(latitude, longitude float64) Projection {
	p := Projection{longitude: longitude}
	p.sin, p.cos = math.Sincos(radians(latitude))
	p.outward, p.up = onMeridian(latitude)
	p.radius = equator * math.Sqrt(1-eccentricity2) / (1 - eccentricity2*p.sin*p.sin)
	return p
}

func radians(degrees float64) float64 { return degrees * math.Pi / 180 }

func onMeridian(latitude float64) (outward, up float64) {
	sin, cos := math.Sincos(radians(latitude))
	normal := equator / math.Sqrt(1-eccentricity2*sin*sin)
	return normal * cos, normal * (1 - eccentricity2) * sin
}

// Metres places a point given in degrees, to the millimetre.
func (p Projection) Metres(latitude, longitude float64) (east, north float64) {
	outward, up := onMeridian(latitude)
	sin, cos := math.Sincos(radians(longitude - p.longitude))
	away, rise := outward*cos-p.outward, up-p.up
	east, north = outward*sin, p.cos*rise-p.sin*away
	stretch := 1.0
	if flat := math.Hypot(east, north); flat > 0 { // from the tangent plane to the length along the ground
		stretch = p.radius * math.Atan2(flat, p.radius+p.cos*away+p.sin*rise) / flat
	}
	return millimetres(east * stretch), millimetres(north * stretch)
}

// millimetres adds 0 so that it never gives -0.
func millimetres(metres float64) float64 { return math.Round(metres*1000)/1000 + 0 }

// Corner finds the south-west corner of some points, which may lie across the date line.
type Corner struct {
	Latitude, Longitude float64
	found               bool
}

// Add takes a point in.
func (c *Corner) Add(latitude, longitude float64) {
	if !c.found {
		*c = Corner{latitude, longitude, true}
	}
	c.Latitude = min(c.Latitude, latitude)
	if math.Remainder(longitude-c.Longitude, 360) < 0 {
		c.Longitude = longitude
	}
}
