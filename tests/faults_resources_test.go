//go:build linux

package tests

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

// talkers runs on both clocks.
const talkers = `version: 1
duration: 100ms
routing: {protocol: olsr, hello_interval: 200ms}
links: [{from: a, to: b}]
flows: [{from: a, to: b, rate: 50pps, size: 100}]
`

const (
	diskIsFull  = "no space left on device"
	freeTheDisk = "free some disk space"
)

// onBothClocks gives a test the arguments of a run of s.yaml into out.
func onBothClocks(t *testing.T, test func(t *testing.T, run []string)) {
	t.Parallel()
	t.Run("lab", func(t *testing.T) { test(t, []string{"run", "s.yaml", "--out", "out"}) })
	t.Run("virtual", func(t *testing.T) { test(t, []string{"run", "s.yaml", "--out", "out", "--virtual"}) })
}

// smallDisk is a desk on a tmpfs, which exists only in the mount namespace of one waiting process.
type smallDisk struct {
	*desk
	enter []string
}

func newSmallDisk(t *testing.T) smallDisk {
	mountPoint := newLabDesk(t).dir
	testenv.Root(t)
	holder := exec.Command("sh", "-c", `"$0" -t tmpfs -o size=4m,nr_inodes=128 small "$1" && cd "$1" && echo && exec cat`,
		testenv.Tool(t, "mount"), mountPoint)
	holder.SysProcAttr = &syscall.SysProcAttr{Unshareflags: syscall.CLONE_NEWNS}
	stay, err := holder.StdinPipe()
	must(t, err)
	mounted, err := holder.StdoutPipe()
	must(t, err)
	must(t, holder.Start())
	t.Cleanup(func() { must(t, errors.Join(stay.Close(), holder.Wait())) })
	_, err = bufio.NewReader(mounted).ReadString('\n')
	must(t, err)

	pid := fmt.Sprint(holder.Process.Pid)
	d := smallDisk{&desk{t: t, dir: "/proc/" + pid + "/cwd"}, []string{testenv.Tool(t, "nsenter"), "--target", pid, "--mount", "--wd"}}
	d.leavesNothing()
	d.write("s.yaml", talkers)
	return d
}

func (d smallDisk) inside(program ...string) *exec.Cmd {
	cmd := d.desk.command()
	cmd.Path, cmd.Args = d.enter[0], slices.Concat(d.enter, program)
	return cmd
}

func (d smallDisk) command(args ...string) *exec.Cmd {
	return d.inside(append([]string{binary}, args...)...)
}

func (d smallDisk) manetbed(args ...string) outcome { return d.start(d.command(args...))() }

// fill leaves no room for another byte.
func (d smallDisk) fill() {
	d.write("ballast/bytes", "")
	if err := os.WriteFile(d.path("ballast/bytes"), make([]byte, 5<<20), 0o644); !errors.Is(err, syscall.ENOSPC) {
		d.t.Fatalf("filling the disk: %v", err)
	}
}

// fillBut leaves room for so many more files and folders.
func (d smallDisk) fillBut(files int) {
	d.write("ballast/0", "")
	name := func(i int) string { return d.path(fmt.Sprint("ballast/", i)) }
	for made := 1; os.WriteFile(name(made), nil, 0o644) == nil; {
		made++
	}
	for i := range files {
		must(d.t, os.Remove(name(i)))
	}
}

func (d smallDisk) free() { must(d.t, os.RemoveAll(d.path("ballast"))) }

// filesIn has the content of every file under a folder, by its path.
func (d *desk) filesIn(dir string) map[string]string {
	files := map[string]string{}
	err := fs.WalkDir(os.DirFS(d.dir), dir, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && !strings.HasPrefix(path, "ballast") {
			files[path] = d.read(path)
		}
		return err
	})
	if !errors.Is(err, fs.ErrNotExist) {
		must(d.t, err)
	}
	return files
}

func (d *desk) holdsNoHalfFile() {
	d.t.Helper()
	for path := range d.filesIn(".") {
		if name := filepath.Base(path); name[0] == '.' || strings.Contains(name, "partial") {
			d.t.Errorf("%s was left behind", path)
		}
	}
}

// keepsItsFiles checks that nothing on the desk changes during an action.
func (d *desk) keepsItsFiles(action func()) {
	d.t.Helper()
	before := d.filesIn(".")
	action()
	equal(d.t, "the files are as they were", maps.Equal(d.filesIn("."), before), true)
}

func TestADiskThatIsFullAtTheStart(t *testing.T) {
	onBothClocks(t, func(t *testing.T, run []string) {
		d := newSmallDisk(t)
		d.fill()
		d.keepsItsFiles(func() { d.manetbed(run...).exits(3, "out/run.json: "+diskIsFull, freeTheDisk, "--out") })
		d.free()
		d.manetbed(run...).exits(0)
	})
}

func TestADiskThatFillsDuringTheRun(t *testing.T) {
	onBothClocks(t, func(t *testing.T, run []string) {
		d := newSmallDisk(t)
		wait := d.start(d.command(append(run, "--duration", "1h")...))
		if run[len(run)-1] != "--virtual" { // which needs no help
			d.awaitTraffic()
			d.fill()
		}
		o := wait().exits(3, "INVALID", "writing the results", diskIsFull, freeTheDisk)
		summary := d.summary()
		if summary.Valid || summary.Totals.Delivered == 0 || summary.Duration >= 3600 || len(summary.Failures) > 0 {
			t.Errorf("want an invalid run with the results so far: %s", d.read("out/summary.json"))
		}
		equal(t, "junit.xml has an error", strings.Contains(d.read("out/junit.xml"), "<error"), true)
		_, err := os.Stat(d.path("out/report.html"))
		equal(t, "a report is named", strings.Contains(o.stdout, "report.html"), err == nil)
		d.holdsNoHalfFile()
	})
}

func TestAFullDiskIsNotBlamedOnADaemonThatLogs(t *testing.T) {
	d := newSmallDisk(t)
	d.write("s.yaml", "version: 1\nduration: 5m\nlinks: [{from: a, to: b}]\nrouting: {command: yes}\n")
	d.manetbed("run", "s.yaml", "--out", "out").exits(3, "INVALID", ".log: "+diskIsFull, freeTheDisk)
	equal(t, "failures", len(d.summary().Failures), 0)
}

// Room for one more file each time makes every step fail in turn.
func TestADiskThatFillsAtEachFile(t *testing.T) {
	onBothClocks(t, func(t *testing.T, run []string) {
		d := newSmallDisk(t)
		var said string
		for room := 0; ; room++ {
			must(t, os.RemoveAll(d.path("out")))
			d.fillBut(room)
			o := d.manetbed(run...)
			if d.free(); !strings.Contains(o.stderr, "manetbed: ") {
				o.exits(0, "report.html")
				break
			}
			said += o.exits(3, diskIsFull, freeTheDisk).stderr
			d.holdsNoHalfFile()
		}
		for _, file := range []string{"run.json", "traffic.csv", "capture.pcapng"} {
			equal(t, "a run failed at "+file, strings.Contains(said, "out/"+file+": "), true)
		}
	})
}

func TestADiskThatFillsAfterTheRun(t *testing.T) {
	onBothClocks(t, func(t *testing.T, run []string) {
		d := newSmallDisk(t)
		// So many flows make a summary that outgrows the room that a run keeps for it.
		d.write("s.yaml", "version: 1\nduration: 100ms\nlinks: [{from: a, to: b}]\nflows:\n"+strings.Repeat("  - {from: a, to: b, rate: 1pps}\n", 700))
		d.manetbed(append(run, "--json")...).exits(0)
		size := func(name string) int { return len(d.read("out/" + name)) }
		all := 0
		for _, content := range d.filesIn("out") {
			all += len(content)
		}
		for file, room := range map[string]int{
			"report.html":  all - size("report.html")/2,
			"summary.json": all - size("report.html") - size("junit.xml") - size("summary.json")/8,
		} {
			must(t, os.RemoveAll(d.path("out")))
			d.fill()
			must(t, os.Truncate(d.path("ballast/bytes"), int64(len(d.read("ballast/bytes"))-room)))
			d.manetbed(run...).exits(3, "of 700 packets", "out/"+file+": "+diskIsFull, freeTheDisk, "manetbed analyze out can still write")
			d.holdsNoHalfFile()
			d.free()
			d.manetbed("analyze", "out").exits(0, "of 700 packets", "report.html")
		}
	})
}

func TestOtherCommandsLoseNothingOnAFullDisk(t *testing.T) {
	d := newSmallDisk(t)
	d.manetbed("run", "s.yaml", "--out", "out", "--virtual").exits(0)
	d.write("old.json", "an earlier export")
	d.fill()
	for _, args := range [][]string{
		{"analyze", "out"},
		{"convert", "s.yaml", "new.json"},
		{"convert", "s.yaml", "old.json", "--force"},
		{"new", "new.yaml"},
		{"sweep", "s.yaml", "--seeds", "1..2", "--virtual", "--out", "sweep"},
	} {
		d.keepsItsFiles(func() { d.manetbed(args...).exits(3, diskIsFull, freeTheDisk) })
	}
}

func TestASweepGoesOnAfterAFullDisk(t *testing.T) {
	onBothClocks(t, func(t *testing.T, run []string) {
		d := newSmallDisk(t)
		sweep := append(append([]string{"sweep"}, run[1:]...), "--seeds", "1..3", "--keep", "--jobs", "1")
		d.manetbed(append(sweep, "--shard", "0/3")...)
		first := d.read("out/records/0.json")
		// The second run fails before it begins, and then at its end.
		for _, room := range []int{3, 8} {
			must(t, os.RemoveAll(d.path("out/runs/1")))
			d.fillBut(room)
			d.manetbed(sweep...).exits(3, "run 1 ", diskIsFull, freeTheDisk, "the same command continues")
			d.free()
		}
		d.manetbed(sweep...)
		equal(t, "the first run", d.read("out/records/0.json"), first)
		runs := d.read("out/runs.csv")
		// A busy host may make a lab invalid.
		equal(t, "finished runs in\n"+runs, strings.Count(runs, ",passed,")+strings.Count(runs, `,invalid,"the host `), 3)
	})
}

func TestAResultsFolderThatIsReadOnly(t *testing.T) {
	const remedy = "choose a folder that you can write to with --out"
	onBothClocks(t, func(t *testing.T, run []string) {
		t.Run("mounted so", func(t *testing.T) {
			d := newSmallDisk(t)
			d.manetbed(run...).exits(0)
			d.start(d.inside("mount", "-o", "remount,ro", "."))().exits(0)
			d.keepsItsFiles(func() {
				d.manetbed(run...).exits(3, "read-only file system", remedy)
				d.manetbed("sweep", "s.yaml", "--seeds", "1..2", "--virtual").exits(3, "read-only file system", remedy)
				d.manetbed("analyze", "out").exits(0, "warning: ", "read-only file system", "of 5 packets")
			})
		})
		t.Run("by its mode", func(t *testing.T) {
			d := newLabDesk(t).withoutRoot()
			d.leavesNothing()
			d.write("s.yaml", talkers)
			d.manetbed(run...).exits(0)
			must(t, os.Chmod(d.path("out"), 0o555))
			d.keepsItsFiles(func() { d.manetbed(run...).exits(3, "permission denied", remedy) })
			must(t, os.Chmod(d.path("out"), 0o755))
		})
	})
}

func TestAClosedStandardOutput(t *testing.T) {
	onBothClocks(t, func(t *testing.T, run []string) {
		d := newLabDesk(t)
		d.leavesNothing()
		d.write("s.yaml", talkers+"expect: [sent > 5]\n")
		kept := func() {
			equal(t, "sent", d.summary().Totals.Sent, 5)
			equal(t, "the report is whole", strings.Contains(d.read("out/report.html"), "</html>"), true)
			equal(t, "output strayed into the evidence", d.occurrences("out/events.jsonl", "FAILED"), 0)
			must(t, os.RemoveAll(d.path("out")))
		}
		for _, closing := range []string{"exec >&-", "exec <&- >&- 2>&-"} {
			o := d.start(d.commandAfter(closing, run...))()
			equal(t, "the exit code after "+closing, o.code, d.summary().ExitCode())
			equal(t, "passed", d.summary().Passed, false)
			kept()
		}

		reader, unread, err := os.Pipe()
		must(t, errors.Join(err, reader.Close()))
		defer unread.Close()
		var stderr bytes.Buffer
		for _, bothClosed := range []bool{false, true} {
			cmd := d.command(run...)
			if cmd.Stdout, cmd.Stderr = unread, &stderr; bothClosed {
				cmd.Stderr = unread
			}
			_ = cmd.Run() // the exit code tells
			outcome{t, cmd.ProcessState.ExitCode(), "", stderr.String()}.exits(3, "standard output", "broken pipe", "the results are in out")
			kept()
		}
	})
}

// Each limit stops another step, up to one that is enough. Below 8, Go's runtime cannot start.
func TestTooFewFileDescriptors(t *testing.T) {
	onBothClocks(t, func(t *testing.T, run []string) {
		d := newLabDesk(t)
		d.leavesNothing()
		d.write("s.yaml", talkers)
		steps := map[string]bool{}
		for limit := 8; ; limit += 2 {
			o := d.start(d.commandAfter(fmt.Sprint("ulimit -n ", limit), run...))()
			if !strings.Contains(o.stderr, "open files") {
				o.exits(0, "of 5 packets")
				break
			}
			o.exits(3, "ulimit -n")
			equal(t, "remedies in "+o.stderr, strings.Count(o.stderr, "ulimit -n"), 1)
			steps[strings.Fields(o.stderr)[1]] = true
			d.holdsNoHalfFile()
		}
		if len(steps) < 2 {
			t.Errorf("the steps that failed: %v", steps)
		}
	})
}

// Flows that start late open their sockets late.
func TestDescriptorsThatRunOutDuringTheRun(t *testing.T) {
	d := newLabDesk(t)
	d.leavesNothing()
	d.write("s.yaml", "version: 1\nduration: 5m\nlinks: [{from: a, to: b}]\nprograms: ['sleep 600 &']\nflows:\n"+
		"  - {from: a, to: b, rate: 50pps}\n"+strings.Repeat("  - {from: a, to: b, rate: 1pps, start: 1s}\n", 64))
	d.start(d.commandAfter("ulimit -n 64", "run", "s.yaml", "--out", "out"))().
		exits(3, "INVALID", "sending a flow from a", "too many open files", "ulimit -n")
	if summary := d.summary(); summary.Valid || summary.Totals.Delivered == 0 || len(summary.Failures) > 0 {
		t.Errorf("want an invalid run with the results so far: %s", d.read("out/summary.json"))
	}
}
