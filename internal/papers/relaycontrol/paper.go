// Package relaycontrol reruns the experiments of the paper relay-control.
package relaycontrol

import "github.com/manetbed/manetbed/internal/papers/study"

// Paper is the paper's experiments.
func Paper() study.Paper {
	return study.Paper{
		Name: "relay-control", Authors: "Morino, Miyoshi, Ogawa",
		Title: "An efficient ad hoc routing protocol based on the relay control of route requests for handling unidirectional links",
		Assumptions: []string{
			"The node counts stand only in the paper's figures. Its \"up to\" values are judged at our largest count.",
			"A radio is a disc: within its range it is heard, sensed and interferes at one strength, and beyond it not at all.",
			"The channel is 802.11b with the long preamble, and broadcasts go at 2 Mbit/s too.",
			"A connection starts every 2 s, between a random pair that none of the last 50 had. Their packets are due 18 ms apart, so that no two flows are in step.",
			"A connection whose two requests fail falls silent, and is not replaced before its 20 s are over.",
			"A packet that has no receipt is sent again after a rebuild, unless it is over 1 s old.",
			"The requests of a rebuild are all that nodes hand to their radios for it, in both directions and both tries, whether it succeeds or not.",
			"Delay is the mean over delivered packets, with the waits for a first route and for rebuilds.",
			"\"Almost the same\" rebuild success is within 5 percentage points.",
			"The paper gives no figure for suppression alone. Its effect is taken from runs of 60 s.",
		},
		Run: run, Real: runReal,
	}
}
