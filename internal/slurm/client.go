// Package slurm runs the shards of a command as a job array, through Slurm's own client programs.
package slurm

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Installed tells whether this host can submit, watch and cancel a job.
func Installed() error {
	for _, program := range []string{"sbatch", "squeue", "scancel", "scontrol"} {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("%s is not on the PATH; run this on a login node of the cluster, or leave out --slurm", program)
		}
	}
	return nil
}

func client(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), hidesTheArray)
	return cmd
}

// hidesTheArray is true of the variables with which a user's profile filters squeue and scancel, or
// keeps sbatch from returning.
func hidesTheArray(variable string) bool {
	return slices.ContainsFunc([]string{"SQUEUE_", "SCANCEL_", "SBATCH_WAIT=", "SBATCH_CLUSTERS="}, func(prefix string) bool {
		return strings.HasPrefix(variable, prefix)
	})
}

// output runs a client, and fails in the client's own words.
func output(cmd *exec.Cmd) (string, error) {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s failed: %s", cmd.Args[0], cmp.Or(strings.TrimSpace(stderr.String()), err.Error()))
	}
	return string(stdout), nil
}

var maxArraySize = regexp.MustCompile(`(?m)^MaxArraySize\s*=\s*(\d+)`)
var maxArrayTasks = regexp.MustCompile(`(?m)^SchedulerParameters\s*=.*\bmax_array_tasks=(\d+)`)

// MostTasks returns the size of the largest array that the cluster takes.
func MostTasks(ctx context.Context) (int, error) {
	config, err := output(client(ctx, "scontrol", "show", "config"))
	if err != nil {
		return 0, err
	}
	return mostTasks(config)
}

func mostTasks(config string) (int, error) {
	size := maxArraySize.FindStringSubmatch(config)
	if size == nil {
		return 0, fmt.Errorf("scontrol show config gives no MaxArraySize")
	}
	most, _ := strconv.Atoi(size[1])
	if tasks := maxArrayTasks.FindStringSubmatch(config); tasks != nil {
		limit, _ := strconv.Atoi(tasks[1])
		most = min(most, limit)
	}
	if most == 0 {
		return 0, fmt.Errorf("this cluster takes no job arrays: its MaxArraySize is 0; start the shards yourself with --shard")
	}
	return most, nil
}
