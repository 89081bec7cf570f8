//go:build linux

package tests

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/creack/pty"
)

func TestBadInputExitsWith2BeforeAnythingStarts(t *testing.T) {
	t.Parallel()
	const start = "version: 1\nduration: 5s\nnodes: [{name: a, position: [0, 0]}, {name: b, position: [9, 0]}]\n"
	for name, c := range map[string]struct {
		text string
		says []string
	}{
		"misspelt key":   {start + "radio: {rang: 100m}", []string{"s.yaml:4:9", `did you mean "range"`}},
		"missing unit":   {start + "radio: {range: 100}", []string{"s.yaml:4:16", "unit"}},
		"unknown node":   {start + "flows: [{from: a, to: c, rate: 1pps, size: 100}]", []string{"s.yaml:4:23", `"c"`}},
		"negative range": {start + "radio: {range: -5m}", []string{"s.yaml:4:16", "range"}},
		"empty file":     {"", []string{"s.yaml", "empty"}},
		"missing trace":  {"version: 1\nduration: 5s\nmobility: {trace: gone.tcl}", []string{"s.yaml:3:19", "gone.tcl"}},
	} {
		t.Run(name, func(t *testing.T) {
			d := newDesk(t)
			d.write("s.yaml", c.text)
			equal(t, "standard output", d.manetbed("run", "s.yaml").exits(2, c.says...).stdout, "")
			if _, err := os.Stat(d.path("results")); err == nil {
				t.Error("a results folder was made")
			}
		})
	}
}

func TestBadUsageExitsWith2(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	for line, says := range map[string]string{
		"runn":                      "did you mean run?",
		"run demo --sede 3":         "did you mean --seed?",
		"run demo --seed":           "--seed needs a value",
		"run demo --seed x":         "whole number",
		"run demo --duration 5":     "unit",
		"run demo --backend tap":    "auto, kernel or user",
		"run demo extra":            `unexpected argument "extra"`,
		"run demo --set radio.x=1m": "--set",
		"run dmeo":                  "demo",
		"inspect":                   "argument is missing",
		"inspect demo --at 1h":      "after the scenario's end",
		"analyze nowhere":           "nowhere",
	} {
		d.manetbed(strings.Fields(line)...).exits(2, says)
	}
}

func TestFlagsWorkOnBothSidesOfTheArgument(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	before := d.manetbed("inspect", "--seed", "10", "--json", "--set", "area=[90, 40]", "demo").exits(0).stdout
	equal(t, "after", d.manetbed("inspect", "demo", "--seed=010", "--set", "area=[90, 40]", "--json").exits(0).stdout, before)
	if d.manetbed("inspect", "demo", "--seed", "8", "--set", "area=[90, 40]", "--json").exits(0).stdout == before {
		t.Error("the seed changed nothing")
	}
}

func TestInspectPrintsEachDirectionThatExists(t *testing.T) {
	t.Parallel()
	d := newDesk(t).withoutRoot()
	d.write("s.yaml", `version: 1
duration: 9s
links: [{from: a, to: b, loss: 10%}, {from: c, to: a, one_way: true, rssi: -70dBm}]
events: [{at: 3s, cut: [a, b], one_way: true}]
`)
	var got struct {
		Duration float64
		Nodes    []struct{ Name, Address string }
		Links    []struct {
			From, To string
			Signal   float64 `json:"rssi_dbm"`
			Loss     float64
		}
	}
	must(t, json.Unmarshal([]byte(d.manetbed("inspect", "s.yaml", "--at", "3s", "--json").exits(0).stdout), &got))
	equal(t, "the network", fmt.Sprint(got), "{9 [{a 10.77.0.1} {b 10.77.0.2} {c 10.77.0.3}] [{b a -50 0.1} {c a -70 0}]}")
}

func TestNewWritesAScenarioAndNeverOverwrites(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.manetbed("new", "mine").exits(0, "mine.yaml")
	d.manetbed("inspect", "mine.yaml").exits(0, "mine at 0s")
	pointer, _, _ := strings.Cut(d.read("mine.yaml"), "\n")
	equal(t, "the schema", d.read(strings.TrimPrefix(pointer, "# yaml-language-server: $schema=")), d.manetbed("schema").exits(0, "hello_interval").stdout)
	d.write("manetbed.schema.json", "{}")
	d.manetbed("new", "other").exits(0, "not this release's schema")
	equal(t, "an older schema", d.read("manetbed.schema.json"), "{}")
	d.write("mine.yaml", "edited")
	d.manetbed("new", "mine.yaml").exits(2, "exists already")
	equal(t, "the file", d.read("mine.yaml"), "edited")
}

func TestOutNeverDestroysAFolderThatHoldsSomethingElse(t *testing.T) {
	d := newLabDesk(t)
	const scenario = "duration: 100ms\nlinks: [{from: a, to: b}]\n"
	for _, name := range []string{"out/thesis.tex", "out/scenario.yaml", "out/logs/a.log", "out/run.json"} {
		d.write(name, "{}")
		d.run(scenario).exits(2, "--out")
		equal(t, name, d.read(name), "{}")
		must(t, os.RemoveAll(d.path("out")))
	}
	d.run(scenario).exits(0)
	d.run(scenario).exits(0)
	d.write("out/notes.txt", "mine")
	d.run(scenario).exits(2, "notes.txt")
	equal(t, "the earlier results", codeIfValid(d.summary()), 0)
}

func TestProgressIsABarOnATerminalAndLinesInALog(t *testing.T) {
	d := newLabDesk(t)
	logged := d.run("duration: 1s\nlinks: [{from: a, to: b}]\n", "--backend", "user").exits(0)
	equal(t, "the log", logged.stderr, "2 nodes are up; running for 1s\n")
	equal(t, "with --quiet", d.runNamed("s.yaml", "--quiet").exits(0).stderr, "")

	cmd := d.command("run", "s.yaml")
	cmd.Env = append(cmd.Env, "TERM=xterm")
	terminal, err := pty.Start(cmd)
	must(t, err)
	defer terminal.Close()
	shown, _ := io.ReadAll(terminal) // ends with an error when the command does
	_ = cmd.Wait()
	if !strings.Contains(string(shown), "\r\x1b[K[####") {
		t.Errorf("no bar in %q", shown)
	}
}
