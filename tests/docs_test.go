//go:build linux

package tests

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/testenv"
)

// TestDocsCommands follows each page from top to bottom, in a folder of its own. A block that is
// indented, or whose language is sh, console or none, holds commands. The fence may say more:
//
//	```sh exit=1          the last command exits with that code, and by default with 0
//	```yaml file=NAME     a file to save, in any language
//	```text output        lines that the last command printed, in order
//	```yaml output=PATH   lines of a file that it wrote
//
// A command is run unless it is a synopsis, or a comment before its block says one of these. With
// ": WORDS" at its end, the comment holds only for the commands that begin so. A command that is not
// known to be harmless needs one.
//
//	<!-- tested by TestName -->     or by .ci/run, which must then have that command
//	<!-- CI lacks Kubernetes -->
//
// <!-- first: COMMAND --> prepares for a block, and <!-- the whole page is tested by TestName --> skips a page.
func TestDocsCommands(t *testing.T) {
	t.Parallel()
	tests := goSources(t, true)
	for _, page := range docPages(t) {
		if whole := wholePageMark.FindStringSubmatch(page.source); whole != nil {
			equal(t, page.name+" names a test that exists", hasTest(tests, whole[1]), true)
		} else if slices.ContainsFunc(page.blocks, func(b docBlock) bool { return len(b.commands()) > 0 }) {
			t.Run(page.name, func(t *testing.T) { followDocPage(newDocReader(t), page, tests) })
		}
	}
}

// shortened stands for manetbed. It cuts labs to a second, and sweeps to three seeds of five seconds.
// Their expectations are for the whole run, and so go too. A command whose output is shown is left alone.
const shortened = `#!/bin/sh
case "$AS_WRITTEN $* " in
" run"*" --virtual "* | " sweep merge "*) ;;
" run "*) set -- "$@" --duration 1s --set 'expect=[]' ;;
" sweep "*) set -- "$@" --duration 5s --set 'expect=[]' --seeds 1..3 ;;
esac
exec "$MANETBED_UNDER_TEST" "$@"
`

var (
	wholePageMark = regexp.MustCompile(`<!-- the whole page is tested by (\w+) -->`)
	blockMark     = regexp.MustCompile(`^(?:tested by (\S+?)|CI lacks [^:]+)(?:: (.+))?$`)
	synopsis      = regexp.MustCompile(`^manetbed [^#]*(\[--|[ \[][A-Z][A-Z_-]+\b)`)
	// harmless keeps the test from installing or changing anything because a page forgot its mark.
	harmless = regexp.MustCompile(`^((bin/)?manetbed |tshark -r |make (build|demo)\b)`)
)

// commands returns a block's commands. A line that is indented further continues one.
func (b docBlock) commands() (commands []string) {
	if !slices.Contains([]string{"sh", "bash", "shell", "console"}, b.language) {
		return nil
	}
	for line := range strings.SplitSeq(b.text, "\n") {
		line, prompted := strings.CutPrefix(line, "$ ")
		switch {
		case line == "" || line[0] == '#' || b.language == "console" && !prompted:
		case line[0] == ' ' && len(commands) > 0:
			commands[len(commands)-1] += "\n" + line
		default:
			commands = append(commands, line)
		}
	}
	return commands
}

func followDocPage(r docReader, page *docPage, tests string) {
	var last outcome
	for i, block := range page.blocks {
		r.t.Logf("%s:%d", page.name, block.line)
		switch {
		case block.has("file"):
			r.write(block.options["file"], block.text)
		case block.options["output"] != "":
			r.shows(r.read(block.options["output"]), block.text)
		case block.has("output"):
			r.shows(last.stdout, block.text)
		}
		commands := r.unmarked(block, tests)
		for n, command := range commands {
			isLast := n == len(commands)-1
			code := 0
			if isLast {
				code = block.exitCode(r.t)
			}
			last = r.enter(command, isLast && i+1 < len(page.blocks) && page.blocks[i+1].has("output")).exits(code)
		}
	}
}

// unmarked checks a block's marks, and returns what is left to run.
func (r docReader) unmarked(block docBlock, tests string) []string {
	var first []string
	commands := block.commands()
	for _, mark := range block.marks {
		if command, is := strings.CutPrefix(mark, "first: "); is {
			first = append(first, command)
			continue
		}
		parts := blockMark.FindStringSubmatch(mark)
		if parts == nil {
			r.t.Fatalf("the mark %q is not understood", mark)
		}
		by, beginning, before := parts[1], parts[2], len(commands)
		commands = slices.DeleteFunc(commands, func(command string) bool { return strings.HasPrefix(command, beginning) })
		byCI := by == ".ci/run" && beginning != "" && slices.Contains(ciLines(r.t), beginning)
		if len(commands) == before || by != "" && !byCI && !hasTest(tests, by) {
			r.t.Fatalf("the mark %q fits no command, or names a test that does not exist", mark)
		}
	}
	commands = slices.Concat(first, slices.DeleteFunc(commands, synopsis.MatchString))
	for _, command := range commands {
		if !harmless.MatchString(command) || strings.Contains(command, "sudo") {
			r.t.Fatalf("%q is neither run nor marked; name its test or what CI lacks, or give the block another language", command)
		}
	}
	return commands
}

func ciLines(t testing.TB) (lines []string) {
	for line := range strings.Lines(checkoutFile(t, ".ci/run")) {
		lines = append(lines, strings.TrimSpace(line))
	}
	return lines
}

// docReader has a shell in a folder like a built checkout, with the files that pages take for granted.
type docReader struct{ *desk }

func newDocReader(t *testing.T) docReader {
	d := newLabDesk(t)
	for _, tool := range []string{"bash", "make"} {
		testenv.Tool(t, tool)
	}
	d.writeReadersFiles()
	d.write("bin/manetbed", shortened)
	must(t, os.Chmod(d.path("bin/manetbed"), 0o755))
	for _, name := range []string{"Makefile", "examples"} {
		target, err := filepath.Abs("../" + name)
		must(t, err)
		must(t, os.Symlink(target, d.path(name)))
	}
	product, err := filepath.Abs(binary)
	must(t, err)
	d.env = []string{
		"MANETBED_UNDER_TEST=" + product, "MANETBED_LABS=" + d.path("labs"), "SHELL=/bin/sh", "HOME=" + d.dir,
		"PATH=" + d.path("bin") + ":" + os.Getenv("PATH"),
	}
	// The binary is built already.
	d.write("shell", `make() { command make --assume-old=build "$@"; }`+"\nexport -f make\n")
	t.Cleanup(func() { d.manetbed("down") }) // a page may end with its lab up
	return docReader{d}
}

// enter runs a command. The file "shell" carries the folder over to the next.
func (r docReader) enter(command string, asWritten bool) outcome {
	const script = `state="$PWD/shell"; source "$state"; set -o pipefail; eval "$1"; code=$?
		printf 'cd %q\n' "$PWD" >>"$state"; exit $code`
	r.t.Log("$", command)
	for _, word := range strings.Fields(command) {
		if slices.Contains([]string{"tshark", "ping"}, word) {
			testenv.Tool(r.t, word)
		}
	}
	// The limit only keeps a command that never ends from hanging the test.
	ctx, cancel := context.WithTimeout(r.t.Context(), 5*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, "bash", "-c", script, "bash", command)
	cmd.Dir, cmd.Env, cmd.WaitDelay = r.dir, r.command().Env, time.Minute
	if asWritten {
		cmd.Env = append(cmd.Env, "AS_WRITTEN=yes")
	}
	o := r.start(cmd)()
	if strings.Contains(o.stderr, fmt.Sprint("] Error ", exitInvalid)) {
		o.code = exitInvalid // make hides the code, by which a late run is told
	}
	return o
}

// shows holds a page to its figures too, where the virtual clock gives those that the pages were written with.
func (r docReader) shows(output, shown string) {
	r.t.Helper()
	same := func(a, b string) bool { return a == b }
	if runtime.GOARCH != "amd64" {
		same = func(a, b string) bool { return withoutFigures(a) == withoutFigures(b) }
	}
	rest := strings.Split(output, "\n")
	for want := range strings.SplitSeq(strings.TrimSpace(shown), "\n") {
		at := slices.IndexFunc(rest, func(line string) bool { return same(line, want) })
		if at < 0 {
			r.t.Fatalf("the page shows\n%s\nwhich is missing or out of order in\n%s", want, output)
		}
		rest = rest[at+1:]
	}
}

// writeReadersFiles stands small files in for those that a reader is assumed to have.
func (d *desk) writeReadersFiles() {
	walk := checkoutFile(d.t, "examples/sweep/walk.yaml")
	track := regexp.MustCompile(`(?s)<trk><name>bob.*</trk>`).ReplaceAllString(samples["gpx"], "")
	for name, content := range map[string]string{
		"walkers.yaml": walk, "office.yaml": walk,
		"hike.gpx": samples["gpx"], "ann.gpx": track, "bob.gpx": track,
		"walk.movements.gz":    samples["bonnmotion"],
		"city.fcd.xml.gz":      cityAtSeven,
		"lab.xml":              samples["core"],
		"movements.txt":        "time,node,x,y\n0,a,0,0\n0,b,100,0\n30,b,90,90\n",
		"scenario.eel":         samples["eel"],
		"links.csv":            "from,to,delay\na,b,2\nb,c,3\n",
		"leipzig.json":         samples["meshnet-lab"],
		"freifunk-aachen.json": samples["meshnet-lab"],
	} {
		d.write(name, content)
	}
}

const cityAtSeven = `<fcd-export>
  <timestep time="25200"><vehicle id="car" x="0" y="0"/><vehicle id="bus_12" x="100" y="0"/></timestep>
  <timestep time="25800"><vehicle id="car" x="150" y="0"/><vehicle id="bus_12" x="40" y="0"/></timestep>
</fcd-export>
`
