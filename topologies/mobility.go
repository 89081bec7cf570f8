package topologies

import "time"

// Mobility says how nodes move.
type Mobility struct {
	Model     string               `yaml:"model"`
	Speed     *Span[Speed]         `yaml:"speed"`
	Pause     *Span[time.Duration] `yaml:"pause"`
	Waypoints []Waypoint           `yaml:"waypoints"`
	Trace     string               `yaml:"trace"`

	SpeedZero  string `yaml:"speed_zero"`
	Dimensions int    `yaml:"dimensions"`
	Degrees    *bool  `yaml:"degrees"`
	Align      string `yaml:"align"`
	Source     `yaml:",inline"`

	SteadyState        *bool                `yaml:"steady_state"`
	Interval           *Span[time.Duration] `yaml:"interval"`
	Alpha              *float64             `yaml:"alpha"`
	SpeedDeviation     *Speed               `yaml:"speed_deviation"`
	DirectionDeviation *float64             `yaml:"direction_deviation"` // in degrees
	Blocks             []int                `yaml:"blocks"`
	Turn               *Ratio               `yaml:"turn"`
	Group              string               `yaml:"group"`
	GroupSize          *int                 `yaml:"group_size"`
	Radius             *Metres              `yaml:"radius"`
}

// Waypoint is a place to go to, by a time or at a speed.
type Waypoint struct {
	At    *time.Duration `yaml:"at"` // of arrival
	To    *Point         `yaml:"to"`
	Speed *Speed         `yaml:"speed"`
	Pause *time.Duration `yaml:"pause"`
}
