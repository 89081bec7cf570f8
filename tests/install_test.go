//go:build linux

package tests

import (
	"cmp"
	"debug/elf"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

// program runs another program at the desk, without starving the labs of other tests.
func (d *desk) program(name string, args ...string) outcome {
	d.t.Helper()
	cmd := d.command()
	cmd.Path, cmd.Args = testenv.Tool(d.t, "nice"), append([]string{"nice", "-n19", testenv.Tool(d.t, name)}, args...)
	return d.start(cmd)()
}

var compiling sync.Mutex

// compile lets one build run at a time, so that the next finds the libraries in Go's build cache.
func (d *desk) compile(name string, args ...string) {
	d.t.Helper()
	compiling.Lock()
	defer compiling.Unlock()
	d.program(name, args...).exits(0)
}

// repositoryDesk has the source as it is now, committed to a git repository. Its date is fixed, so
// that the same source is the same commit, and stays in Go's build cache.
func repositoryDesk(t *testing.T) (d *desk, commit string) {
	d = newDesk(t)
	must(t, os.Chmod(d.dir, 0o755))
	d.env = []string{"GIT_CONFIG_GLOBAL=/dev/null", "GIT_CONFIG_NOSYSTEM=1"}
	for _, role := range []string{"GIT_AUTHOR", "GIT_COMMITTER"} {
		d.env = append(d.env, role+"_NAME=test", role+"_EMAIL=test@example.org", role+"_DATE=2026-01-02T03:04:05Z")
	}
	source, err := filepath.Abs("..")
	must(t, err)
	d.program("git", "init", "--initial-branch=main", "repository").exits(0)
	d.program("git", "--git-dir", d.path("repository/.git"), "--work-tree", source, "add", "--all").exits(0)
	d.program("git", "-C", "repository", "commit", "--message=The source").exits(0)
	return d, d.program("git", "-C", "repository", "rev-parse", "HEAD").exits(0).stdout[:12]
}

func demoRunsInAnEmptyFolder(t *testing.T, installed string) {
	asBothUsers(t, func(t *testing.T, d *desk) {
		cmd := d.command("run", "--duration", "5s", "--set", "routing.hello_interval=250ms", "--set", "routing.tc_interval=500ms",
			"--set", "flows=[{from: gate, to: north2, rate: 20pps, start: 3s}]")
		cmd.Path, cmd.Env = installed, append(cmd.Env, "PATH=/nowhere", "HOME=/nowhere")
		d.start(cmd)().exits(0, "demo  seed 1  14 nodes")
		if !strings.Contains(d.read("results/demo-1/report.html"), "north2") {
			t.Error("the report does not name the nodes")
		}
	})
}

func TestGoInstallFromAGitURL(t *testing.T) {
	t.Parallel()
	d, commit := repositoryDesk(t)
	// A module cache of its own keeps this commit out of the user's, which serves the dependencies.
	settings := strings.Split(d.program("go", "env", "GOMODCACHE", "GOPROXY").exits(0).stdout, "\n")
	d.env = append(d.env, "GOBIN="+d.path("bin"), "GOMODCACHE="+d.path("modules"), "GOFLAGS=-modcacherw -trimpath", "CGO_ENABLED=0",
		"GOPROXY=file://"+settings[0]+"/cache/download,"+settings[1], "GOSUMDB=off", "GOPRIVATE=github.com/manetbed",
		"GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_COUNT=1",
		"GIT_CONFIG_KEY_0=url.file://"+d.path("repository")+".insteadOf", "GIT_CONFIG_VALUE_0=https://github.com/manetbed/manetbed")
	d.compile("go", "install", "github.com/manetbed/manetbed/cmd/manetbed@latest")
	installed := d.path("bin/manetbed")
	d.program(installed, "version").exits(0, "manetbed v0.0.0-20260102030405-"+commit+" commit "+commit+" go")
	t.Run("demo", func(t *testing.T) { demoRunsInAnEmptyFolder(t, installed) })
}

// debianPackage is the .deb for this machine, and the folder where it is unpacked.
type debianPackage struct{ file, root string }

func TestDebianPackage(t *testing.T) {
	t.Parallel()
	nfpm := testenv.Tool(t, cmp.Or(os.Getenv("NFPM"), "nfpm"))
	testenv.Tool(t, "dpkg")
	d, commit := repositoryDesk(t)
	d.program("git", "clone", "repository", "clone").exits(0)
	d.env = append(d.env, "MAKEFLAGS=", "GOFLAGS=-buildvcs=false")
	d.compile("make", "-C", "clone", "dist", "ARCHES="+runtime.GOARCH, "NFPM="+nfpm)
	deb := debianPackage{d.path("clone/dist/manetbed_" + runtime.GOARCH + ".deb"), d.path("root")}
	d.program("env", "-C", "clone/dist", "sha256sum", "--check", "SHA256SUMS").exits(0, ".deb: OK", runtime.GOARCH+": OK")
	d.program("dpkg", "--field", deb.file, "Version", "Architecture").exits(0, "0.0.0~20260102030405~"+commit+"\n", runtime.GOARCH)
	d.program("dpkg", "--extract", deb.file, deb.root).exits(0)

	installed := deb.root + "/usr/bin/manetbed"
	d.program(installed, "version").exits(0, " commit "+commit+" go")
	executable, err := elf.Open(installed)
	must(t, err)
	defer executable.Close()
	equal(t, "needs a dynamic loader", slices.ContainsFunc(executable.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }), false)
	equal(t, "the schema", d.read("root/usr/share/manetbed/manetbed.schema.json"), d.program(installed, "schema").exits(0, "$schema").stdout)
	copyright := d.read("root/usr/share/doc/manetbed/copyright")
	equal(t, "the licences of Go and a library", strings.Contains(copyright, "== Go\n") && strings.Contains(copyright, "== github.com/urfave/cli/v2\n"), true)
	equal(t, "a module without a licence", regexp.MustCompile(`======== .*\n\n(\n========|$)`).FindString(copyright), "")

	t.Run("demo", func(t *testing.T) { demoRunsInAnEmptyFolder(t, installed) })
	t.Run("man", deb.testManual)
	t.Run("wireshark", deb.testDissectors)
	t.Run("apparmor", deb.testAppArmor)
	t.Run("completion", deb.testCompletion)
}

func (deb debianPackage) testManual(t *testing.T) {
	d := newDesk(t)
	d.env = []string{"MANPATH=" + deb.root + "/usr/share/man", "MANWIDTH=200", "LC_ALL=C.UTF-8"}
	page := d.program("man", "--warnings=w", "manetbed").exits(0, "MANETBED(1)", "manetbed run [SCENARIO]", "manetbed cut A B",
		"--set KEY.PATH=VALUE\n", "--quiet, -q\n", "(default: results/NAME-SEED)", "'loop_packets == 0'", "People walk through a street mesh")
	equal(t, "warnings", page.stderr, "")
	equal(t, "shows a hidden command", strings.Contains(page.stdout, "__complete"), false)
}

func (deb debianPackage) testDissectors(t *testing.T) {
	d := newDesk(t).withoutRoot()
	d.env = []string{"HOME=" + d.dir}
	folder := regexp.MustCompile(`Global Lua Plugins:\s*(.*)`).FindStringSubmatch(d.program("tshark", "-G", "folders").exits(0, "Global Lua").stdout)[1]
	d.env = append(d.env, "WIRESHARK_PLUGIN_DIR="+deb.root+folder)
	d.run("duration: 1s\nlinks: [{from: a, to: b}]\nrouting: {protocol: lbsr}\nflows: [{from: a, to: b}]", "--virtual").exits(0)
	// tshark refuses a field that no dissector has.
	read := d.program("tshark", "-n", "-r", "out/capture.pcapng", "-T", "fields", "-e", "_ws.col.Protocol", "-e", "lbsr.target",
		"-e", "manetbed_dsr.ticket", "-e", "olsrcost.type", "-e", "stability.type").exits(0, "LBSR\t10.77.0.2")
	equal(t, "tshark's complaints", read.stderr, "")
}

// testAppArmor has dpkg install into a folder, where the package's scripts load nothing into the kernel.
func (deb debianPackage) testAppArmor(t *testing.T) {
	d := newDesk(t)
	d.env = []string{"PATH=" + os.Getenv("PATH") + ":/usr/sbin:/sbin"}
	d.write("var/lib/dpkg/status", "")
	dpkg := func(args ...string) outcome {
		t.Helper()
		return d.program("dpkg", append([]string{"--root", d.dir, "--log=/dev/null", "--force-script-chrootless,not-root,unsafe-io"}, args...)...).exits(0)
	}
	installAppArmor := func(abi string) {
		d.write(abi+"/DEBIAN/control", "Package: apparmor\nVersion: "+abi+"\nArchitecture: all\nMaintainer: test\nDescription: a stand-in\n")
		d.write(abi+"/DEBIAN/conffiles", "/etc/apparmor.d/abi/"+abi+"\n")
		d.write(abi+"/etc/apparmor.d/abi/"+abi, "")
		d.program("dpkg", "--build", abi).exits(0)
		dpkg("--install", abi+".deb")
	}
	const profile = "etc/apparmor.d/manetbed"
	inPlace := func() bool { _, err := os.Stat(d.path(profile)); return err == nil }

	dpkg("--install", deb.file)
	equal(t, "a profile without AppArmor", inPlace(), false)
	installAppArmor("3.0")
	dpkg("--install", deb.file)
	equal(t, "a profile beside AppArmor 3", inPlace(), false)
	installAppArmor("4.0")
	equal(t, "the profile grants user namespaces", strings.Contains(d.read(profile), "/usr/bin/manetbed flags=(unconfined) {\n  userns,"), true)
	dpkg("--remove", "manetbed")
	equal(t, "a profile after removal", inPlace(), false)

	d.write(profile, "# mine\n")
	dpkg("--install", deb.file).exits(0, "keeping your own")
	dpkg("--purge", "manetbed")
	equal(t, "the administrator's profile", d.read(profile), "# mine\n")
}
