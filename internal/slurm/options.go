package slurm

import (
	"fmt"
	"regexp"
	"strings"
)

// reserved are the options of sbatch that would lose track of the array or its logs.
var reserved = []struct{ name, reason string }{
	{"array", "--slurm-tasks sets the size of the array"},
	{"job-name", "the array is found again by the name that it is given"},
	{"output", "the logs go to the sweep's folder"},
	{"error", "the logs go to the sweep's folder"},
	{"open-mode", "a requeued task adds to its log"},
	{"chdir", "tasks start in the current folder"},
	{"clusters", "choose the cluster with the variable SLURM_CLUSTERS, which squeue and scancel also read"},
	{"wrap", "tasks run the sweep"},
	{"wait", "the sweep waits by itself"},
	{"quiet", "the sweep needs the job's number"},
	{"test-only", "it submits nothing"},
	{"help", "it submits nothing"},
	{"usage", "it submits nothing"},
	{"version", "it submits nothing"},
}

var longOption = regexp.MustCompile(`(?s)^(?:--)?([a-z][a-z-]+)(=.*)?$`)

// Option turns "time=10" or "--time=10" into one argument for sbatch.
func Option(text string) (string, error) {
	parts := longOption.FindStringSubmatch(text)
	if parts == nil {
		return "", fmt.Errorf("give one long option of sbatch at a time, as in --sbatch partition=short --sbatch exclusive")
	}
	for _, option := range reserved {
		if strings.HasPrefix(option.name, parts[1]) { // sbatch takes abbreviations
			return "", fmt.Errorf("--%s cannot be passed on: %s", option.name, option.reason)
		}
	}
	return "--" + parts[1] + parts[2], nil
}
