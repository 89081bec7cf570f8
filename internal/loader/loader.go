// Package loader reads and validates a scenario, with its generated shapes and imported files, and
// resolves it to a plan. docs/scenario.md is the reference for every key.
package loader

import (
	"time"
)

// Options are the overrides and the protocols that a scenario is resolved with.
type Options struct {
	Set      []string      // each key.path=value
	Seed     *int64        // nil keeps the scenario's
	Duration time.Duration // 0 keeps the scenario's
	// Protocols gives, for each protocol's name, a function that returns a pointer to a new struct
	// of its options, holding the defaults.
	Protocols map[string]func() any
	Warn      func(string) // may be nil
}
