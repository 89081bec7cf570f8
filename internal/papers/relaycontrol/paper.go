// Package relaycontrol reruns the experiments of the paper relay-control.
package relaycontrol

import "github.com/manetbed/manetbed/internal/papers/study"

// Paper is the paper's experiments.
func Paper() study.Paper {
	return study.Paper{
		Name: "relay-control", Authors: "Morino, Miyoshi, Ogawa",
		Title: "An efficient ad hoc routing protocol based on the relay control of route requests for handling unidirectional links",
	}
}
