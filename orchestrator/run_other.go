//go:build !linux

package orchestrator

import (
	"context"
	"errors"

	"github.com/manetbed/manetbed/topologies"
)

// Run needs Linux, and always fails here.
func Run(context.Context, *topologies.Resolved, Options) (*Result, error) {
	return nil, errors.New("a lab needs Linux's network namespaces; run it in a Linux machine")
}
