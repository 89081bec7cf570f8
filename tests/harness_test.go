//go:build linux

// Package tests runs the built binary as a user would.
package tests

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/testenv"
)

// binary is the manetbed under test. MANETBED_BINARY names one that is built already.
var binary = os.Getenv("MANETBED_BINARY")

func TestMain(m *testing.M) {
	// Labs mostly wait, so more of them than there are cores can run at once.
	if err := flag.Set("test.parallel", "8"); err != nil {
		panic(err)
	}
	os.Exit(buildAndRun(m))
}

func buildAndRun(m *testing.M) int {
	if binary == "" {
		dir, err := os.MkdirTemp("", "manetbed-bin")
		if err != nil {
			panic(err)
		}
		defer os.RemoveAll(dir)
		binary = filepath.Join(dir, "manetbed")
		build := exec.Command("go", "build", "-o", binary, "../cmd/manetbed")
		build.Env = append(os.Environ(), "CGO_ENABLED=0")
		if output, err := build.CombinedOutput(); errors.Join(err, os.Chmod(dir, 0o755)) != nil {
			fmt.Printf("building manetbed: %v\n%s", err, output)
			return 1
		}
	}
	defer printFigures()
	defer quitChromium()
	return m.Run()
}

// nobody is the ordinary user that root runs tests as.
const nobody = 65534

// desk is a user with a folder to work in.
type desk struct {
	t    testing.TB
	dir  string
	user *syscall.Credential // nil for the one who runs the tests
	env  []string
}

// newDesk makes a folder with a space in its name, which everything must cope with.
func newDesk(t testing.TB) *desk {
	t.Helper()
	dir, err := os.MkdirTemp("", "manetbed desk")
	must(t, err)
	t.Cleanup(func() {
		if t.Failed() {
			t.Log("kept", dir)
		} else {
			os.RemoveAll(dir)
		}
	})
	return &desk{t: t, dir: dir}
}

var labsWork = sync.OnceValue(func() error {
	dir, err := os.MkdirTemp("", "manetbed-probe")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	if err := os.WriteFile(filepath.Join(dir, "s.yaml"), []byte("version: 1\nduration: 10ms\nlinks: [{from: a, to: b}]\n"), 0o644); err != nil {
		return err
	}
	probe := exec.Command(binary, "run", "s.yaml")
	probe.Dir = dir
	output, _ := probe.CombinedOutput()
	if bytes.Contains(output, []byte("run as root")) {
		return errors.New(string(output))
	}
	return nil
})

// newLabDesk is for a parallel test that starts labs.
func newLabDesk(t *testing.T) *desk {
	t.Helper()
	t.Parallel()
	return newSoleLabDesk(t)
}

// newSoleLabDesk is for a test that starts labs, and needs the machine to itself.
func newSoleLabDesk(t testing.TB) *desk {
	t.Helper()
	if err := labsWork(); err != nil {
		testenv.Lacks(t, "this user cannot start a lab: %v", err)
	}
	return newDesk(t)
}

// withoutRoot hands the desk to an ordinary user, unless it has one.
func (d *desk) withoutRoot() *desk {
	if os.Geteuid() == 0 {
		d.user = &syscall.Credential{Uid: nobody, Gid: nobody}
		must(d.t, os.Chown(d.dir, nobody, nobody))
	}
	return d
}

// asBothUsers runs a test as whoever runs the tests, and as an ordinary user.
func asBothUsers(t *testing.T, test func(t *testing.T, d *desk)) {
	t.Parallel()
	t.Run("caller", func(t *testing.T) { test(t, newLabDesk(t)) })
	t.Run("ordinary", func(t *testing.T) { test(t, newLabDesk(t).withoutRoot()) })
}

func (d *desk) path(name string) string { return filepath.Join(d.dir, name) }

func (d *desk) write(name, text string) {
	d.t.Helper()
	must(d.t, os.MkdirAll(filepath.Dir(d.path(name)), 0o755))
	must(d.t, os.WriteFile(d.path(name), []byte(text), 0o644))
}

func (d *desk) read(name string) string {
	d.t.Helper()
	text, err := os.ReadFile(d.path(name))
	must(d.t, err)
	return string(text)
}

// markVariable is inherited by everything that a desk's commands start, so that it can be found.
const markVariable = "MANETBED_TEST_DESK"

func (d *desk) command(args ...string) *exec.Cmd {
	cmd := exec.Command(binary, args...)
	cmd.Dir, cmd.Env = d.dir, append(append(os.Environ(), markVariable+"="+d.dir), d.env...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: d.user}
	return cmd
}

// outcome is a finished command.
type outcome struct {
	t              testing.TB
	code           int
	stdout, stderr string
}

func (d *desk) manetbed(args ...string) outcome {
	d.t.Helper()
	return d.start(d.command(args...))()
}

// start starts a command, and returns a function that waits for it.
func (d *desk) start(cmd *exec.Cmd) func() outcome {
	d.t.Helper()
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	must(d.t, cmd.Start())
	return func() outcome {
		_ = cmd.Wait() // the exit code tells
		return outcome{d.t, cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
	}
}

// exits checks the exit code, and that the output says certain things.
func (o outcome) exits(code int, says ...string) outcome {
	o.t.Helper()
	if code != exitInvalid && o.wasOnlyLate() {
		o = o.asIfPunctual()
	}
	if o.code != code {
		o.t.Fatalf("exit code %d, want %d\n%s%s", o.code, code, o.stdout, o.stderr)
	}
	for _, text := range says {
		if !strings.Contains(o.stdout+o.stderr, text) {
			o.t.Fatalf("the output lacks %q:\n%s%s", text, o.stdout, o.stderr)
		}
	}
	return o
}

// run runs a scenario's text with the results in "out".
func (d *desk) run(scenario string, flags ...string) outcome {
	d.t.Helper()
	d.write("s.yaml", "version: 1\n"+scenario)
	return d.runNamed("s.yaml", flags...)
}

// runNamed gives a short run that a stall of the host made invalid a second try.
func (d *desk) runNamed(scenario string, flags ...string) (o outcome) {
	d.t.Helper()
	for range 2 {
		began := time.Now()
		o = d.manetbed(append([]string{"run", scenario, "--out", "out"}, flags...)...)
		if !o.wasOnlyLate() || time.Since(began) > 8*time.Second {
			break
		}
	}
	return o
}

func (d *desk) summary() *analysis.Summary {
	d.t.Helper()
	summary := &analysis.Summary{}
	must(d.t, json.Unmarshal([]byte(d.read("out/summary.json")), summary))
	return summary
}

// jsonLines reads a file of one JSON object a line.
func jsonLines[T any](d *desk, name string) []T {
	d.t.Helper()
	var all []T
	for lines := bufio.NewScanner(strings.NewReader(d.read(name))); lines.Scan(); {
		var one T
		must(d.t, json.Unmarshal(lines.Bytes(), &one))
		all = append(all, one)
	}
	return all
}

// tshark returns the given fields of the frames that match a display filter.
func (d *desk) tshark(filter string, fields ...string) [][]string {
	d.t.Helper()
	args := []string{"-n", "-r", d.path("out/capture.pcapng"), "-Y", filter, "-T", "fields",
		"-o", "ip.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE", "-o", "tcp.check_checksum:TRUE"}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	// It is slow to start, and must not starve the labs of other tests.
	output, err := exec.Command("nice", append([]string{"-n19", testenv.Tool(d.t, "tshark")}, args...)...).Output()
	must(d.t, err)
	var rows [][]string
	for line := range strings.Lines(string(output)) {
		rows = append(rows, strings.Split(strings.TrimSuffix(line, "\n"), "\t"))
	}
	return rows
}

// Display filters for a frame's direction.
const (
	inbound  = "frame.packet_flags_direction == 1"
	outbound = "frame.packet_flags_direction == 2"
)

func must(t testing.TB, err error) {
	t.Helper()
	if exit := (*exec.ExitError)(nil); errors.As(err, &exit) {
		t.Fatalf("%v\n%s", err, exit.Stderr)
	} else if err != nil {
		t.Fatal(err)
	}
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// eventually waits for something that must happen. The limit only keeps a broken test from hanging.
func eventually(t testing.TB, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !happened(); time.Sleep(25 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still waiting for %s", what)
		}
	}
}
