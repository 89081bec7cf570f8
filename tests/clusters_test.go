//go:build linux

package tests

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

func clusterExample(t *testing.T, name string) []byte {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("../examples/sweep", name))
	must(t, err)
	return text
}

// clusterRun runs a manifest's command in a folder of the desk, with manetbed on the PATH.
func clusterRun(d *desk, dir string, command []string, env ...string) {
	d.t.Helper()
	cmd := exec.Command("env", command...)
	cmd.Dir, cmd.Env = d.path(dir), append(append(os.Environ(), "PATH="+d.path("bin")+":"+os.Getenv("PATH")), env...)
	d.start(cmd)().exits(0)
}

func TestClusterExamplesGiveTheRunsOfOneMachine(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	must(t, os.Mkdir(d.path("bin"), 0o755))
	must(t, os.Symlink(binary, d.path("bin/manetbed")))
	scenario := string(clusterExample(t, "walk.yaml"))
	d.write("walk.yaml", scenario)
	d.manetbed("sweep", "walk.yaml", "--virtual", "--vary", "routing.metric=hop,rssi", "--seeds", "1..5", "--out", "local").exits(0, "10 passed")

	// Pods share one volume.
	d.write("volume/walk.yaml", scenario)
	for _, name := range []string{"kubernetes-shards.yaml", "kubernetes-merge.yaml"} {
		var job struct {
			Spec struct {
				Completions int
				Template    struct {
					Spec struct {
						Containers []struct{ Command, Args []string }
					}
				}
			}
		}
		must(t, yaml.Unmarshal(clusterExample(t, name), &job))
		container := job.Spec.Template.Spec.Containers[0]
		for index := range max(1, job.Spec.Completions) {
			clusterRun(d, "volume", append(container.Command, container.Args...), fmt.Sprint("JOB_COMPLETION_INDEX=", index))
		}
	}
	equal(t, "the Indexed Job's runs.csv", d.read("volume/results/runs.csv"), d.read("local/runs.csv"))

	// Runners share nothing but artifacts.
	var workflow struct {
		Jobs map[string]struct {
			Strategy struct{ Matrix struct{ Shard []string } }
			Env      map[string]string
			Steps    []struct {
				Run  string
				With map[string]string
			}
		}
	}
	must(t, yaml.Unmarshal(clusterExample(t, "github.yml"), &workflow))
	shards, merge := workflow.Jobs["shard"], workflow.Jobs["merge"]
	equal(t, "shards", len(shards.Strategy.Matrix.Shard), 3)
	downloads := ""
	for _, step := range merge.Steps {
		if step.With["pattern"] != "" {
			downloads = d.path("merger/" + step.With["path"])
		}
	}
	must(t, os.MkdirAll(downloads, 0o755))
	for _, index := range shards.Strategy.Matrix.Shard {
		runner, fill := "runner"+index, strings.NewReplacer("${{ matrix.shard }}", index).Replace
		d.write(runner+"/walk.yaml", scenario)
		var env []string
		for name, value := range shards.Env {
			env = append(env, name+"="+fill(value))
		}
		for _, step := range shards.Steps {
			if strings.HasPrefix(step.Run, "manetbed ") {
				clusterRun(d, runner, []string{"bash", "-ec", step.Run}, env...)
			} else if artifact := step.With["name"]; artifact != "" {
				must(t, os.Rename(d.path(runner+"/"+step.With["path"]), filepath.Join(downloads, fill(artifact))))
			}
		}
	}
	for _, step := range merge.Steps {
		if strings.HasPrefix(step.Run, "manetbed ") {
			clusterRun(d, "merger", []string{"bash", "-ec", step.Run})
		}
	}
	equal(t, "the matrix's runs.csv", d.read("merger/results/runs.csv"), d.read("local/runs.csv"))
}
