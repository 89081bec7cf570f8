//go:build linux

package tests

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// guardedDesk works in a folder deep inside another, so that even a path that climbs stays in sight.
type guardedDesk struct {
	*desk
	root string
}

func newGuardedDesk(d *desk) guardedDesk {
	root := d.dir
	d.dir = filepath.Join(root, "a/b/c/d/e/work")
	must(d.t, os.MkdirAll(d.dir, 0o755))
	return guardedDesk{d, root}
}

// state describes all that is outside one folder.
func (g guardedDesk) state(except string) map[string]string {
	state := map[string]string{}
	must(g.t, filepath.WalkDir(g.root, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case path == g.path(except) && entry.IsDir():
			return fs.SkipDir
		case path == g.path(except):
		case entry.Type().IsRegular():
			content, err := os.ReadFile(path)
			state[path] = string(content)
			return err
		default:
			state[path] = entry.Type().String()
		}
		return nil
	}))
	return state
}

// writesOnly runs a command that may change nothing but one file or folder.
func (g guardedDesk) writesOnly(allowed string, args ...string) outcome {
	g.t.Helper()
	before := g.state(allowed)
	o := g.manetbed(args...)
	after := g.state(allowed)
	for _, path := range slices.AppendSeq(slices.Collect(maps.Keys(before)), maps.Keys(after)) {
		old, was := before[path]
		if now, is := after[path]; was != is || old != now {
			g.t.Fatalf("manetbed %q changed %s\n%s%s", args, path, o.stdout, o.stderr)
		}
	}
	return o
}

const trustedPair = "duration: 300ms\nlinks: [{from: a, to: b}]\nexpect: [table_loops == 0]\n"

// commandCarriers has each place in which a scenario can hold a command. It leaves a mark, and stays.
var commandCarriers = map[string]string{
	"command":  `routing: {command: "touch MARK; sleep 60"}`,
	"agent":    `routing: {agent: "touch MARK; sleep 60"}`,
	"programs": `programs: ["touch MARK; sleep 60"]`,
	"node":     `nodes: [{name: a}, {name: b, programs: ["touch MARK; sleep 60"]}]`,
	"event":    `events: [{at: 0s, node: a, exec: "touch MARK"}]`,
	"template": `routing: {command: "sh $MANETBED_CONFIG", config: script}`,
}

func (g guardedDesk) writeCarrier(carrier string) {
	mark := strings.NewReplacer("MARK", "'"+filepath.Join(g.root, "mark")+"'")
	g.write("s.yaml", trustedPair+mark.Replace(commandCarriers[carrier]))
	g.write("script", mark.Replace("touch MARK; sleep 60\n"))
}

func TestOnlyALabRunsACommandFromAFile(t *testing.T) {
	t.Parallel()
	for carrier := range commandCarriers {
		t.Run(carrier, func(t *testing.T) {
			t.Parallel()
			g := newGuardedDesk(newDesk(t))
			g.writeCarrier(carrier)
			g.write("sweep.yaml", "scenario: s.yaml\nvirtual: false\nseeds: 1..2\n")
			g.writesOnly("", "inspect", "s.yaml").exits(0)
			g.writesOnly("copy.yaml", "convert", "s.yaml", "copy.yaml").exits(0)
			for _, args := range [][]string{{"run", "s.yaml"}, {"sweep", "s.yaml"}, {"sweep", "sweep.yaml"}, {"hunt", "s.yaml"}} {
				g.writesOnly("out", append(args, "--virtual", "--out", "out")...).exits(2, "needs a real kernel")
			}
			g.writesOnly("", "hunt", "s.yaml", "--virtual", "--real").exits(2, "leave one out")
		})
	}
}

// The lab shows that the marks of the test above would be seen, and makes the folder to be received.
func TestTheResultsOfALabDoNotRunItsCommandsAgain(t *testing.T) {
	g := newGuardedDesk(newLabDesk(t))
	g.writeCarrier("template")
	g.write("s.yaml", g.read("s.yaml")+"\n"+strings.ReplaceAll(commandCarriers["event"], "MARK", "'"+g.path("event-mark")+"'"))
	name := fmt.Sprint("trust-", os.Getpid())
	g.manetbed("up", "s.yaml", "--out", "out", "--set", "name="+name).exits(0)
	down := func() { g.manetbed("down", name) }
	t.Cleanup(down)
	marks := []string{filepath.Join(g.root, "mark"), g.path("event-mark")}
	for _, mark := range marks {
		eventually(t, mark, func() bool { return os.Remove(mark) == nil })
	}
	down()

	g.writesOnly("out", "analyze", "out", "--json")
	equal(t, "nodes", g.summary().Nodes, 2)
	g.writesOnly("", "analyze", "out/capture.pcapng")
	g.writesOnly("", "compare", "out", "out").exits(0)
	g.writesOnly("", "inspect", "out/scenario.yaml").exits(0)
}

func TestACORELabsServicesAndHooksNeverRun(t *testing.T) {
	g := newGuardedDesk(newLabDesk(t))
	g.write("lab.xml", strings.ReplaceAll(`<scenario>
<devices>
<device id="1" name="../a"><position x="10" y="0"/><services><service name="UserDefined"/></services></device>
<device id="2" name="$(touch MARK)"><position x="20" y="0"/></device>
</devices>
<links><link node1="1" node2="2"/></links>
<service_configurations><service name="UserDefined" node="1">
<startups><startup>touch MARK</startup></startups><files><file name="../start.sh">touch MARK</file></files>
</service></service_configurations>
<session_hooks><hook name="runtime_hook.sh" state="4">touch MARK</hook></session_hooks>
</scenario>`, "MARK", "'"+g.path("mark")+"'"))
	g.writesOnly("", "inspect", "lab.xml").exits(0, "UserDefined")
	g.writesOnly("lab.yaml", "convert", "lab.xml", "lab.yaml").exits(0)
	for _, args := range [][]string{{"lab.xml", "--virtual"}, {"lab.xml"}, {"lab.yaml"}} {
		g.writesOnly("out", append([]string{"run", "--duration", "200ms", "--out", "out"}, args...)...).exits(0)
	}
}

func TestATemplateCannotCallAProgram(t *testing.T) {
	t.Parallel()
	g := newGuardedDesk(newDesk(t))
	g.writeCarrier("template")
	for _, call := range []string{`exec "touch" "mark"`, `call "touch" "mark"`} {
		g.write("script", "{{"+call+"}}")
		g.writesOnly("", "inspect", "s.yaml").exits(2, "script")
	}
}

func TestNoNameInAFileLeadsOutOfTheResults(t *testing.T) {
	t.Parallel()
	for _, pattern := range []string{"..", "../../../x", "a/../../../../x", `..\..\x`, "ROOT/x"} {
		t.Run(pattern, func(t *testing.T) {
			t.Parallel()
			g := newGuardedDesk(newDesk(t))
			name := strings.ReplaceAll(pattern, "ROOT", g.root)
			write := func(file, text string) { g.write(file, strings.ReplaceAll(text, "NAME", fmt.Sprintf("%q", name))) }
			write("graph.json", `{"type": "NetworkGraph", "nodes": [{"id": NAME, "label": NAME}, {"id": "b"}], "links": [{"source": NAME, "target": "b"}]}`)
			const imports = "name: s\nduration: 3s\nrouting: {protocol: olsr}\ntopology: {file: ../work/graph.json"
			for text, code := range map[string]int{
				"name: NAME\n" + trustedPair:                                 2,
				"links: [{from: NAME, to: b}]\nrouting: {protocol: olsr}":    2,
				"nodes: [{name: NAME, count: 2}]\nrouting: {protocol: olsr}": 2,
				trustedPair + "flows: [{from: a, to: NAME}]":                 2,
				trustedPair + "nodes: [{name: a, label: NAME}, {name: b}]":   0,
				imports + ", names: {b: NAME}}":                              2,
				imports + "}\nflows: [{random: 1}]":                          0,
			} {
				write("s.yaml", text)
				g.writesOnly("results", "run", "s.yaml", "--virtual").exits(code)
			}

			write("s.yaml", trustedPair)
			write("sweep.yaml", "name: NAME\nscenario: s.yaml\n")
			g.writesOnly("results", "sweep", "sweep.yaml", "--virtual") // refused, or with a suffix that makes it harmless
			write("sweep.yaml", "scenario: s.yaml\nvary: {NAME: {NAME: {capture: full}, other: {capture: none}}, nodes.a.label: [NAME]}\n")
			g.writesOnly("results", "sweep", "sweep.yaml", "--virtual", "--keep").exits(0)
			write("sweep.yaml", "scenario: s.yaml\nvary: {name: [NAME]}\n")
			g.writesOnly("results", "sweep", "sweep.yaml", "--virtual", "--keep").exits(2, "name")
			write("s.yaml", imports+"}\nflows: [{random: 1}]\nexpect: [sent == 0]")
			g.writesOnly("results", "hunt", "s.yaml", "--virtual", "--seeds", "1").exits(1)
		})
	}
}

func TestATemplateFromElsewhereIsCopiedIntoTheResults(t *testing.T) {
	g := newGuardedDesk(newLabDesk(t))
	g.write("../../template", "{{.Node.Name}}\n")
	g.write("s.yaml", trustedPair+`routing: {command: "sleep 60", config: ../../template}`)
	g.writesOnly("out", "run", "s.yaml", "--out", "out").exits(0)
	equal(t, "the copy", g.read("out/inputs/template"), "{{.Node.Name}}\n")
}

// link puts a symbolic link in the place of whatever has its name.
func (g guardedDesk) link(name, target string) {
	g.t.Helper()
	must(g.t, os.RemoveAll(g.path(name)))
	must(g.t, os.MkdirAll(filepath.Dir(g.path(name)), 0o755))
	must(g.t, os.Symlink(g.path(target), g.path(name)))
}

func TestLinksInReceivedResultsAreNotWrittenThrough(t *testing.T) {
	t.Parallel()
	g := newGuardedDesk(newDesk(t))
	g.write("mine/a.log", "my own")
	g.write("s.yaml", trustedPair+"routing: {protocol: olsr}")
	must(t, os.CopyFS(g.path("out"), os.DirFS("testdata/v1/loop-and-cut")))
	for _, args := range [][]string{{"analyze", "out"}, {"run", "s.yaml", "--virtual", "--out", "out"}} {
		for _, target := range []string{"mine/a.log", "mine/new", "mine"} {
			for _, name := range []string{"summary.json", "junit.xml", "report.html", "logs", "nodes", "inputs", ".staging"} {
				g.link("out/"+name, target)
			}
			equal(t, "warnings", g.writesOnly("out", append(args, "--quiet")...).exits(0).stderr, "")
			equal(t, "a new summary", g.summary().Format, 1)
		}
	}
}

func TestLinksInAReceivedSweepAreNotWrittenThrough(t *testing.T) {
	t.Parallel()
	g := newGuardedDesk(newDesk(t))
	g.write("mine/0/notes", "my own")
	g.write("s.yaml", trustedPair+"routing: {protocol: oracle}\nflows: [{from: a, to: b}]")
	sweep := []string{"sweep", "s.yaml", "--virtual", "--keep", "--out", "out"}
	g.manetbed(sweep...).exits(0)
	for _, name := range []string{"report.html", "runs.csv", "results.json", "figures/sent.svg", "runs/0"} {
		g.link("out/"+name, "mine/0/notes")
	}
	must(t, os.RemoveAll(g.path("out/records")))
	g.writesOnly("out", sweep...).exits(0)

	for name, target := range map[string]string{
		"figures": "mine", "records": "mine", "runs": "mine", ".locks": "mine", ".locks/any": "mine/new", "slurm": "mine", "slurm/lock": "mine/new",
	} {
		must(t, os.RemoveAll(g.path("out/records")))
		g.link("out/"+name, target)
		g.writesOnly("out", sweep...).exits(2, name+" is a symbolic link")
		g.writesOnly("out", "sweep", "merge", "out").exits(2, name+" is a symbolic link")
		must(t, os.Remove(g.path("out/"+name)))
	}
}
