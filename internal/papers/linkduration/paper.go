// Package linkduration reruns the experiments of the paper link-duration.
package linkduration

import "github.com/manetbed/manetbed/internal/papers/study"

// Paper is the paper's experiments.
func Paper() study.Paper {
	return study.Paper{
		Name: "link-duration", Authors: "Kuroki, Yoshihiro",
		Title: "Continuous Modification of Link Costs for Communication Stability in Wireless Ad hoc Networks",
	}
}
