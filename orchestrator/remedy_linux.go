package orchestrator

import (
	"fmt"

	"github.com/manetbed/manetbed/internal/host"
)

// explainHost adds the remedy to a fault of the host.
func explainHost(err error) error {
	if remedy := host.Remedy(err.Error()); remedy != "" {
		return fmt.Errorf("%w; %s", err, remedy)
	}
	return err
}
