//go:build linux

package tests

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/creack/pty"

	"github.com/manetbed/manetbed/internal/testenv"
)

const threeInARow = `
name: chain
duration: 500ms
routing: {protocol: olsr, hello_interval: 200ms, tc_interval: 400ms}
nodes: [{name: a, position: [0, 0]}, {name: b, position: [200, 0]}, {name: c, position: [400, 0]}]
`

// up starts a lab in a list of the desk's own. Its return proves that the lab holds none of our pipes.
func (d *desk) up(scenario string, flags ...string) {
	d.t.Helper()
	if !strings.Contains(strings.Join(d.env, " "), "MANETBED_LABS") {
		d.env = append(d.env, "MANETBED_LABS="+d.path("labs"))
		d.leavesNothing()
		d.t.Cleanup(func() {
			for _, lab := range shown[struct{ Name string }](d, "ls") {
				d.manetbed("down", lab.Name)
			}
		})
	}
	d.write("s.yaml", scenario)
	extra, held, err := os.Pipe()
	must(d.t, err)
	defer extra.Close()
	cmd := d.command(append([]string{"up", "s.yaml", "--out", "out"}, flags...)...)
	cmd.ExtraFiles = []*os.File{9: held}
	d.start(cmd)().exits(0, "is up")
	held.Close()
	_, _ = io.ReadAll(extra)
}

func (d *desk) down(code int, says ...string) {
	d.t.Helper()
	d.manetbed("down").exits(code, says...)
}

func shown[T any](d *desk, args ...string) (rows []T) {
	d.t.Helper()
	must(d.t, json.Unmarshal([]byte(d.manetbed(append(args, "--json")...).exits(0).stdout), &rows))
	return rows
}

// aPings pings from the node a.
func (d *desk) aPings(to string) bool {
	testenv.Tool(d.t, "ping")
	return d.manetbed("exec", "a", "--", "ping", "-c1", "-W0.2", to).code == 0
}

func TestALabThatStaysIsSteeredByHand(t *testing.T) {
	asBothUsers(t, func(t *testing.T, d *desk) {
		testenv.Tool(t, "ping")
		d.up(threeInARow)
		must(t, os.Remove(d.path("s.yaml")))
		reaches := func() bool { return d.aPings("c") }
		eventually(t, "a ping by name", reaches)
		d.manetbed("show", "routes", "a").exits(0, "10.77.0.3/32  b")

		for _, pair := range [][2][]string{
			{{"cut", "b", "c", "--one-way"}, {"restore", "b", "c"}},
			{{"link", "a", "b", "--loss", "100%"}, {"link", "a", "b", "--loss", "0%", "--delay", "20ms"}},
			{{"move", "c", "-600", "0"}, {"move", "c", "0.3km", "0"}},
			{{"radio", "b", "off"}, {"radio", "b", "on"}},
			{{"stop", "a"}, {"start", "a"}},
		} {
			d.manetbed(pair[0]...).exits(0)
			equal(t, "a ping after "+pair[0][0], reaches(), false)
			d.manetbed(pair[1]...).exits(0)
			eventually(t, "a ping after "+pair[1][0], reaches)
		}
		heard := shown[struct {
			From   string
			Signal float64 `json:"rssi_dbm"`
			Delay  float64 `json:"delay_ms"`
		}](d, "show", "neighbors", "b")
		// 100 m is half of 200 m, which is worth 6.02 dB.
		if len(heard) != 2 || heard[0].From != "c" || int((heard[0].Signal-heard[1].Signal)*100) != 602 || heard[1].Delay != 20 {
			t.Errorf("b hears %+v", heard)
		}
		d.manetbed("restore", "a", "b").exits(2, "is not cut")
		d.manetbed("link", "a", "b", "--loss", "101%").exits(2, "loss")
		d.manetbed("move", "z", "1", "1").exits(2, `unknown node "z"`)

		d.down(0, "results: ")
		summary := d.summary()
		if summary.Duration <= 0.5 || summary.Interrupted || !strings.Contains(d.read("out/events.jsonl"), "cut b c one way") {
			t.Errorf("the results do not cover the lab's life: %+v", summary)
		}
		d.awaitNoProcesses()
		d.manetbed("exec", "a", "true").exits(2, "no lab is up")
	})
}

func TestExecIsLikeRunningTheCommand(t *testing.T) {
	asBothUsers(t, func(t *testing.T, d *desk) {
		testenv.Tool(t, "tcpdump")
		d.up("name: pair\nlinks: [{from: a, to: b}]\n")
		cmd := d.command("exec", "--lab", "pair", "a", "sh", "-c", `cat; printf '%s|' "$MANETBED_NODE" "$@"; echo err >&2; exit 7`, "sh", "two words", "$x", "--json")
		cmd.Stdin = strings.NewReader("in|")
		o := d.start(cmd)().exits(7)
		equal(t, "the output", o.stdout+o.stderr, "in|a|two words|$x|--json|err\n")
		d.manetbed("exec", "a", "--", "./no-such-program").exits(127, "no-such-program")
		d.manetbed("exec", "aa", "--", "true").exits(2, `no node "aa"; did you mean "a"?`)
		d.manetbed("exec", "--lab", "pear", "a", "--", "true").exits(2, `no lab "pear"`)

		cmd = d.command("exec", "a", "--", "sleep", "601")
		wait := d.start(cmd)
		d.process("sleep 601")
		must(t, cmd.Process.Signal(syscall.SIGTERM))
		wait().exits(143)

		cmd = d.command("exec", "a", "--", "sleep", "602")
		wait = d.start(cmd)
		d.process("sleep 602")
		must(t, cmd.Process.Kill())
		wait() // returns once the command too has let go of our pipes

		wait = d.start(d.command("exec", "b", "--", "tcpdump", "-n", "-c1", "--immediate-mode", "icmp"))
		var dump outcome
		dumped := make(chan struct{})
		go func() { dump = wait(); close(dumped) }()
		eventually(t, "tcpdump to see a ping", func() bool {
			d.aPings("b")
			select {
			case <-dumped:
				return true
			default:
				return false
			}
		})
		dump.exits(0, "ICMP echo")
		d.down(0)
	})
}

func TestExecGivesAShellWithJobControl(t *testing.T) {
	d := newLabDesk(t)
	d.up("links: [{from: a, to: b}]\n")
	cmd := d.command("exec", "b")
	cmd.Env = append(cmd.Env, "SHELL=/bin/sh")
	terminal, err := pty.StartWithSize(cmd, &pty.Winsize{Rows: 31, Cols: 97})
	must(t, err)
	defer terminal.Close()
	var screen bytes.Buffer
	var reading sync.WaitGroup
	reading.Go(func() { _, _ = io.Copy(&screen, terminal) })
	typed := func(keys string) { _, err := terminal.WriteString(keys); must(t, err) }
	d.process("/bin/sh")
	typed("echo $MANETBED_NODE has $(stty size); sleep 603\n")
	d.process("sleep 603")
	typed("\x03")
	eventually(t, "Ctrl-C to end the job", func() bool { return !strings.Contains(fmt.Sprint(d.processes()), "sleep 603") })
	typed("exit 5\n")
	_ = cmd.Wait()
	reading.Wait()
	outcome{t, cmd.ProcessState.ExitCode(), screen.String(), ""}.exits(5, "b has 31 97")
}

func TestLsNoticesALabThatDiedAndDownSavesItsResults(t *testing.T) {
	d := newLabDesk(t)
	d.up(stubborn, "--set", "name=one")
	d.manetbed("up", "s.yaml", "--set", "name=one", "--out", "other").exits(2, `a lab called "one" is up`)
	d.manetbed("run", "s.yaml", "--out", "out").exits(2, "another run is writing")
	supervisor := d.process("manetbed-supervisor")
	d.manetbed("up", "s.yaml", "--set", "name="+strings.Repeat("long ", 19)+"name", "--out", "other").exits(0)
	d.manetbed("exec", "a", "true").exits(2, "choose one with --lab")

	d.awaitTraffic()
	must(t, syscall.Kill(supervisor, syscall.SIGKILL))
	eventually(t, "ls to notice", func() bool { return shown[struct{ State string }](d, "ls")[1].State == "dead" })
	d.manetbed("exec", "--lab", "one", "a", "true").exits(3, "has died")
	d.manetbed("exec", "a", "true").exits(0)
	d.manetbed("down", "--lab", "one").exits(3, "INVALID", "had died")
	if d.summary().Totals.Delivered == 0 {
		t.Error("the results so far are lost")
	}
	equal(t, "labs left", len(shown[struct{}](d, "ls")), 1)
}

func TestARoutingProcessThatDiesLeavesTheLabUpAndFailsIt(t *testing.T) {
	d := newLabDesk(t)
	d.up(threeInARow)
	must(t, syscall.Kill(d.process("manetbed-agent b"), syscall.SIGKILL))
	eventually(t, "start to be accepted", func() bool { return d.manetbed("start", "b").code == 0 })
	eventually(t, "routes", func() bool { return d.aPings("c") })
	d.down(1, "killed by SIGKILL")
}

func TestAnotherUserCannotReachALab(t *testing.T) {
	d := newLabDesk(t)
	testenv.Root(t)
	d.up("name: mine\nlinks: [{from: a, to: b}]\n")
	other := *d
	other.user = &syscall.Credential{Uid: nobody, Gid: nobody}
	must(t, os.Chmod(d.dir, 0o755))
	other.manetbed("exec", "--lab", "mine", "a", "true").exits(3, "only you can write to")

	// Even with a way to the socket, the lab asks the kernel who is calling.
	must(t, exec.Command("chmod", "-R", "a+rwX", d.path("labs/mine")).Run())
	must(t, os.Chmod(d.path("labs"), 0o755))
	theirs := d.path("theirs")
	must(t, errors.Join(os.Mkdir(theirs, 0o700), os.Chown(theirs, nobody, nobody), os.Symlink(d.path("labs/mine"), filepath.Join(theirs, "mine"))))
	other.env = []string{"MANETBED_LABS=" + theirs}
	other.manetbed("ls").exits(0, "not answering")
	other.manetbed("exec", "a", "touch", "entered").exits(3)
	if _, err := os.Stat(d.path("entered")); err == nil {
		t.Error("the command ran")
	}
}

func TestUpRefusesNamesWithShellCharactersAndLeavesNothing(t *testing.T) {
	d := newLabDesk(t)
	d.env = []string{"MANETBED_LABS=" + d.path("labs")}
	for _, name := range []string{"a;b", "$(id)", "a b", "../a", "-a", "`a`"} {
		d.write("s.yaml", "nodes: [{name: '"+name+"'}]\n")
		d.manetbed("up", "s.yaml").exits(2, "s.yaml:1", "cannot be a host name")
	}
	d.write("s.yaml", "private: [/no/such/folder]\nnodes: [{name: a}]\n")
	d.manetbed("up", "s.yaml").exits(3, "/no/such/folder")
	equal(t, "labs", len(shown[struct{}](d, "ls")), 0)
}
