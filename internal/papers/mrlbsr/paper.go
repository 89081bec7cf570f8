// Package mrlbsr reruns the experiments of the paper mr-lbsr.
package mrlbsr

import "github.com/manetbed/manetbed/internal/papers/study"

// Paper is the paper's experiments.
func Paper() study.Paper {
	return study.Paper{
		Name: "mr-lbsr", Authors: "Asano, Sagawa, Higaki",
		Title: "MR-LBSR: Multiple-Route Loop-Based Source Routing Protocol",
	}
}
