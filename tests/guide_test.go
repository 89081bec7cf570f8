//go:build linux

package tests

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/testenv"
)

// TestGuide follows docs/test-your-daemon.md, block by block:
//
//	```sh exit=1      one command a line; the last exits with that code, and by default with 0
//	```text           lines that the last command printed, in order, but for their figures
//	```yaml file=NAME a file to save
func TestGuide(t *testing.T) {
	r := newGuideReader(newLabDesk(t))
	var last outcome
	var commands []string
	var verdicts []bool
	for _, block := range readDocPage(t, "docs/test-your-daemon.md").blocks {
		switch {
		case block.has("file"):
			r.write(filepath.Join("dvrouter", block.options["file"]), block.text)
		case block.language == "text":
			showsLines(t, last.stdout, block.text)
		case block.language == "sh":
			lines := strings.Split(strings.TrimSpace(block.text), "\n")
			for _, line := range lines[:len(lines)-1] {
				r.enter(line).exits(0)
			}
			last = r.enter(lines[len(lines)-1]).exits(block.exitCode(t))
			commands = append(commands, lines...)
			if strings.HasPrefix(lines[len(lines)-1], "manetbed run") {
				verdicts = append(verdicts, codeIfValid(r.summary()) == 0)
				r.checkLoops()
			}
		default:
			t.Fatalf("the guide has a block that the test cannot follow:\n%s", block.text)
		}
	}
	if !slices.Equal(verdicts, []bool{false, true}) {
		t.Errorf("the guide's runs passed: %v, want a failure and then a pass", verdicts)
	}
	r.checkRecipe(githubRecipe(t, r.read("dvrouter/.github/workflows/mesh.yml")), commands)
	r.checkRecipe(gitlabRecipe(t, r.read("manetbed/examples/ci/gitlab.yml")), commands)
}

// guideReader has a shell that starts in a built checkout.
type guideReader struct{ *desk }

func newGuideReader(d *desk) guideReader {
	for _, tool := range []string{"bash", "git", "go"} {
		testenv.Tool(d.t, tool)
	}
	must(d.t, os.MkdirAll(d.path("manetbed/bin"), 0o755))
	for name, target := range map[string]string{
		"bin/manetbed": binary, "examples": "../examples", "go.mod": "../go.mod", "go.sum": "../go.sum",
	} {
		target, err := filepath.Abs(target)
		must(d.t, err)
		must(d.t, os.Symlink(target, d.path("manetbed/"+name)))
	}
	must(d.t, os.Symlink("dvrouter/results", d.path("out"))) // where desk.summary looks
	d.write("shell", "cd manetbed\n")
	return guideReader{d}
}

// enter runs a line. The file "shell" carries the variables and the folder over to the next.
func (r guideReader) enter(line string) (o outcome) {
	const script = `state="$PWD/shell"; source "$state"; eval "$1"; code=$?
		{ export -p; printf 'cd %q\n' "$PWD"; } >"$state"; exit $code`
	r.t.Log("$", line)
	cmd := exec.Command("bash", "-c", script, "bash", line)
	// Without cgo, as manetbed was built, the router's libraries are in Go's cache already.
	cmd.Dir, cmd.Env = r.dir, append(os.Environ(), "CGO_ENABLED=0")
	if o = r.start(cmd)(); o.wasOnlyLate() {
		return o.asIfPunctual()
	}
	return o
}

// checkLoops holds a run's loops to the guide's account of them, whose figures showsLines ignores.
func (r guideReader) checkLoops() {
	summary := r.summary()
	equal(r.t, "the run has no loop", len(summary.Loops) == 0, codeIfValid(summary) == 0)
	for _, loop := range summary.Loops {
		equal(r.t, "destination", loop.Destination, "c")
		equal(r.t, "cycle", strings.Join(loop.Cycle, " "), "a b")
		if loop.Trigger == nil {
			r.t.Fatal("the loop has no trigger")
		}
		equal(r.t, "trigger", loop.Trigger.Kind, analysis.TriggerBrokenLink)
		equal(r.t, "broken link", strings.Join(loop.Trigger.Nodes, " "), "b c")
		equal(r.t, "second of the break", int(loop.Trigger.Time), 2)
	}
}

var guideFigure = regexp.MustCompile(`\d+(\.\d+)*`)

// withoutFigures hides what differs from run to run. It keeps zeros and addresses.
func withoutFigures(line string) string {
	return guideFigure.ReplaceAllStringFunc(strings.Join(strings.Fields(line), " "), func(figure string) string {
		if figure == "0" || strings.Count(figure, ".") == 3 {
			return figure
		}
		return "#"
	})
}

func showsLines(t *testing.T, output, shown string) {
	t.Helper()
	rest := strings.Split(output, "\n")
	for want := range strings.Lines(shown) {
		at := slices.IndexFunc(rest, func(line string) bool { return withoutFigures(line) == withoutFigures(want) })
		if at < 0 {
			t.Fatalf("the guide shows\n%swhich is missing or out of order in\n%s", want, output)
		}
		rest = rest[at+1:]
	}
}

// ciRecipe is what a CI job runs and publishes.
type ciRecipe struct {
	service       string
	commands      []string
	folder, junit string
}

func githubRecipe(t *testing.T, text string) ciRecipe {
	var workflow struct {
		Jobs map[string]struct {
			Steps []struct {
				Run  string
				With map[string]string
			}
		}
	}
	must(t, yaml.Unmarshal([]byte(text), &workflow))
	recipe := ciRecipe{service: "GitHub"}
	for _, step := range workflow.Jobs["mesh"].Steps {
		recipe.commands = append(recipe.commands, step.Run)
		recipe.folder += step.With["path"]
		recipe.junit += step.With["report_paths"]
	}
	return recipe
}

func gitlabRecipe(t *testing.T, text string) ciRecipe {
	var jobs map[string]struct {
		Script    []string
		Artifacts struct {
			Paths   [1]string
			Reports struct{ Junit string }
		}
	}
	must(t, yaml.Unmarshal([]byte(text), &jobs))
	job := jobs["mesh"]
	return ciRecipe{"GitLab", job.Script, job.Artifacts.Paths[0], job.Artifacts.Reports.Junit}
}

// checkRecipe checks that a job builds and runs as the guide did, and publishes what that left.
func (r guideReader) checkRecipe(recipe ciRecipe, guide []string) {
	for _, command := range guide {
		essential := strings.HasPrefix(command, "go build") || strings.HasPrefix(command, "manetbed run")
		if essential && !slices.Contains(recipe.commands, command) {
			r.t.Errorf("the job for %s does not run %q", recipe.service, command)
		}
	}
	r.read(filepath.Join("dvrouter", recipe.folder, "summary.json"))
	if !strings.Contains(r.read(filepath.Join("dvrouter", recipe.junit)), "<testcase") {
		r.t.Errorf("the job for %s publishes %s, which has no test case", recipe.service, recipe.junit)
	}
}
