//go:build !linux

package labrun

import (
	"context"
	"errors"

	"github.com/manetbed/manetbed/internal/loader"
)

// Run needs Linux, and always fails here.
func Run(context.Context, *loader.Resolved, Options) (*Result, error) {
	return nil, errors.New("a lab needs Linux's network namespaces; run it in a Linux machine")
}
