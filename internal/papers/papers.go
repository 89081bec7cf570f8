// Package papers lists the papers that manetbed reruns, and writes what a rerun found.
package papers

import (
	"github.com/manetbed/manetbed/internal/papers/linkduration"
	"github.com/manetbed/manetbed/internal/papers/linkstability"
	"github.com/manetbed/manetbed/internal/papers/mrlbsr"
	"github.com/manetbed/manetbed/internal/papers/relaycontrol"
	"github.com/manetbed/manetbed/internal/papers/rssilmr"
	"github.com/manetbed/manetbed/internal/papers/study"
)

// All lists the papers.
func All() []study.Paper {
	return []study.Paper{rssilmr.Paper(), linkduration.Paper(), linkstability.Paper(), mrlbsr.Paper(), relaycontrol.Paper()}
}
