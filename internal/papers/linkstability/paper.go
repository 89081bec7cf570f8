// Package linkstability reruns the experiments of the paper link-stability.
package linkstability

import "github.com/manetbed/manetbed/internal/papers/study"

// Paper is the paper's experiments.
func Paper() study.Paper {
	return study.Paper{
		Name: "link-stability", Authors: "Gallo, Perilli, De Bonis",
		Title: "Link Stability in MANETs Routing Protocols",
	}
}
