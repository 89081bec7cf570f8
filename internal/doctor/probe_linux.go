package doctor

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os/exec"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/host"
)

// ProbeName is the name under which the command's own executable makes the trials.
const ProbeName = "manetbed-probe"

const probeTimeout = time.Minute

// Outcome is one line of the probe's output.
type Outcome struct {
	Trial string
	Fault string // empty if it worked
}

// probe starts the probe as a supervisor is started. It returns the fault of each trial that was
// made, and why the probe broke off, if it did.
func probe() (faults map[string]string, broken error) {
	ctx, cancel := context.WithTimeout(context.Background(), probeTimeout)
	defer cancel()
	var stdout, stderr bytes.Buffer
	command := exec.CommandContext(ctx, "/proc/self/exe")
	command.Args, command.SysProcAttr = []string{ProbeName}, host.Isolation()
	command.Stdout, command.Stderr = &stdout, &stderr
	if err := command.Start(); err != nil {
		return nil, fmt.Errorf("making the lab's namespaces: %w", err)
	}
	if err := command.Wait(); ctx.Err() != nil {
		broken = fmt.Errorf("no answer within %v", probeTimeout)
	} else if err != nil {
		said, _, _ := strings.Cut(stderr.String(), "\n")
		broken = fmt.Errorf("the probe died: %s", cmp.Or(said, err.Error()))
	}
	faults = map[string]string{}
	for lines := json.NewDecoder(&stdout); ; {
		var outcome Outcome
		if lines.Decode(&outcome) != nil {
			return faults, broken
		}
		faults[outcome.Trial] = outcome.Fault
	}
}
