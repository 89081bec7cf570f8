package ondemand

import (
	"fmt"
	"time"
)

// Within refuses a setting that is out of its bounds.
func Within[T int | time.Duration](key string, value, lowest, highest T) error {
	if value < lowest || value > highest {
		return fmt.Errorf("%s: %v must be from %v to %v", key, value, lowest, highest)
	}
	return nil
}
