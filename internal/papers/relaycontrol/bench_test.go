package relaycontrol

import (
	"testing"
	"time"
)

// BenchmarkRun is the first minute of one of the paper's runs.
func BenchmarkRun(b *testing.B) {
	for _, scheme := range []scheme{flooding, relaying} {
		b.Run(scheme.name, func(b *testing.B) {
			for b.Loop() {
				if _, err := runVirtual(b.Context(), point{scheme, 100, time.Minute}, 1); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
