// Package rssilmr reruns the experiments of the paper rssi-lmr.
package rssilmr

import "github.com/manetbed/manetbed/internal/papers/study"

// Paper is the paper's experiments.
func Paper() study.Paper {
	return study.Paper{
		Name: "rssi-lmr", Authors: "Fuji, Yoshihiro",
		Title: "A Routing Metric towards Reliable Communication in Mobile Ad-hoc Networks",
	}
}
