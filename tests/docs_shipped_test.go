//go:build linux

package tests

import (
	"encoding/json"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"testing"

	"go.yaml.in/yaml/v3"
)

// TestEveryShippedScenarioStartsAndItsSavedCopyRunsAgain starts each in a lab too.
func TestEveryShippedScenarioMeetsItsExpectations(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	var shipped []struct{ Name string }
	must(t, json.Unmarshal([]byte(d.manetbed("list", "--json").exits(0).stdout), &shipped))
	equal(t, "scenarios are listed", len(shipped) > 0, true)
	for _, scenario := range shipped {
		d.manetbed("run", scenario.Name, "--virtual", "--set", "capture=none").exits(0, "PASS  "+scenario.Name)
	}
}

// exampleTests names the test of each folder that holds more than scenarios and sweep files.
var exampleTests = map[string]string{
	"agent":    "TestAnOutsideModuleBringsItsOwnAgent",
	"ci":       "TestGuide",
	"dvrouter": "TestGuide",
	"gotest":   "TestAnOutsideModuleUsesTheTestAPIWithoutRoot",
	"sweep":    "TestClusterExamplesGiveTheRunsOfOneMachine",
}

func TestEveryExampleIsRun(t *testing.T) {
	t.Parallel()
	d, tests := newDesk(t), goSources(t, true)
	examples, err := filepath.Abs("../examples")
	must(t, err)
	must(t, fs.WalkDir(os.DirFS(examples), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		var file struct{ Version, Vary any }
		if path.Ext(name) == ".yaml" {
			must(t, yaml.Unmarshal([]byte(checkoutFile(t, "examples/"+name)), &file))
		}
		switch {
		case file.Vary != nil:
			d.manetbed("sweep", filepath.Join(examples, name), "--seeds", "1", "--duration", "1s", "--out", name).exits(0)
		case file.Version != nil:
			d.manetbed("run", filepath.Join(examples, name), "--virtual", "--set", "capture=none").exits(0)
		case !hasTest(tests, exampleTests[path.Dir(name)]):
			t.Errorf("no test is known to run examples/%s; add it to exampleTests", name)
		}
		return nil
	}))
}
