//go:build linux

package tests

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"
)

// diagnosis spells out the keys of doctor --json, which scripts depend on.
type diagnosis struct {
	Checks        []finding `json:"checks"`
	Backends      []string  `json:"backends"`
	KernelShaping bool      `json:"kernel_shaping"`
}

type finding struct {
	Name     string `json:"name"`
	Status   string `json:"status"`
	Detail   string `json:"detail"`
	Remedy   string `json:"remedy"`
	MaxNodes int    `json:"max_nodes"`
}

// diagnosis reads doctor's JSON, and checks that every lack has a remedy.
func (o outcome) diagnosis() (found diagnosis, byName map[string]finding) {
	o.t.Helper()
	decoder := json.NewDecoder(strings.NewReader(o.stdout))
	decoder.DisallowUnknownFields()
	must(o.t, decoder.Decode(&found))
	byName = map[string]finding{}
	for _, f := range found.Checks {
		byName[f.Name] = f
		equal(o.t, f.Name+" has a remedy", f.Remedy != "", f.Status == "lacking" || f.Status == "limited")
	}
	return found, byName
}

// commandAfter is a command that starts once a line of shell has changed its surroundings.
func (d *desk) commandAfter(line string, args ...string) *exec.Cmd {
	cmd := d.command(args...)
	cmd.Path, cmd.Args = "/bin/sh", append([]string{"sh", "-c", line + ` && exec "$@"`, "sh", binary}, args...)
	return cmd
}

// ran reports whether a lab came to its end. A busy host may have made it invalid all the same.
func (o outcome) ran() bool { return o.code == 0 || o.code == 3 && json.Valid([]byte(o.stdout)) }

const twoNodes = "version: 1\nduration: 10ms\nlinks: [{from: a, to: b}]\n"

func TestDoctorAgreesWithRun(t *testing.T) {
	asBothUsers(t, func(t *testing.T, d *desk) {
		found, checks := d.manetbed("doctor", "--json").exits(0).diagnosis()
		d.write("plain.yaml", twoNodes)
		d.write("shaped.yaml", "version: 1\nduration: 10ms\nlinks: [{from: a, to: b, delay: 1ms, rate: 1Mbit}]\n")
		for _, c := range []struct {
			file, backend string
			promised      bool
		}{
			{"plain.yaml", "user", slices.Contains(found.Backends, "user")},
			{"plain.yaml", "kernel", slices.Contains(found.Backends, "kernel")},
			{"shaped.yaml", "kernel", found.KernelShaping},
		} {
			o := d.manetbed("run", c.file, "--backend", c.backend, "--json")
			equal(t, fmt.Sprintf("%s ran on %s (%s)", c.file, c.backend, o.stderr), o.ran(), c.promised)
			if !c.promised {
				o.exits(3, "manetbed doctor")
			}
		}
		if d.user != nil {
			equal(t, "eBPF without root", checks["ebpf"].Status, "lacking")
		}

		text := d.manetbed("doctor").exits(0)
		for _, f := range found.Checks {
			text.exits(0, f.Name, f.Detail, f.Remedy)
		}
		lines := strings.Split(strings.TrimSpace(text.stdout), "\n")
		last := lines[len(lines)-1]
		equal(t, last, strings.HasSuffix(last, " user"), true)
		equal(t, last, strings.Contains(last, "kernel"), slices.Contains(found.Backends, "kernel"))
	})
}

func TestDoctorCountsDescriptors(t *testing.T) {
	asBothUsers(t, func(t *testing.T, d *desk) {
		under := func(limit string, args ...string) outcome { return d.start(d.commandAfter("ulimit "+limit, args...))() }

		_, checks := under("-n 128", "doctor", "--json").exits(0).diagnosis()
		equal(t, "status", checks["descriptors"].Status, "limited")
		lab := func(nodes int) outcome {
			d.write("s.yaml", fmt.Sprintf("version: 1\nduration: 100ms\narea: [10, 10]\nnodes: [{name: n, count: %d}]\n"+
				"routing: {command: sleep 60}\nflows: [{random: %[1]d, rate: 10pps}]\n", nodes))
			return under("-n 128", "run", "s.yaml", "--json")
		}
		promised := checks["descriptors"].MaxNodes
		if o := lab(promised); !o.ran() {
			t.Errorf("the promised %d nodes did not run: %s", promised, o.stderr)
		}
		lab(2*promised).exits(3, "ulimit -n")

		d.write("s.yaml", twoNodes)
		under("-n 20", "doctor").exits(3, "20 open files are too few", "ulimit -n", "no lab can run")
		under("-n 20", "run", "s.yaml").exits(3, "ulimit -n")
		under("-S -n 20", "doctor").exits(0)
	})
}

func TestDoctorWithoutUserNamespaces(t *testing.T) {
	d := newLabDesk(t).withoutRoot()
	uid, gid := os.Geteuid(), os.Getegid()
	if d.user != nil {
		uid, gid = nobody, nobody
	}
	// The sysctl belongs to the user namespace that is made here, so the host's stays as it is.
	denied := func(args ...string) outcome {
		cmd := d.commandAfter("echo 0 > /proc/sys/user/max_user_namespaces", args...)
		cmd.SysProcAttr = &syscall.SysProcAttr{
			Cloneflags: unix.CLONE_NEWUSER, AmbientCaps: []uintptr{unix.CAP_SYS_RESOURCE},
			Credential:  &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid), NoSetGroups: true},
			UidMappings: []syscall.SysProcIDMap{{ContainerID: uid, HostID: uid, Size: 1}},
			GidMappings: []syscall.SysProcIDMap{{ContainerID: gid, HostID: gid, Size: 1}},
		}
		return d.start(cmd)()
	}
	found, checks := denied("doctor", "--json").exits(3, "user.max_user_namespaces", `"backends": []`).diagnosis()
	equal(t, "namespaces", checks["namespaces"].Status, "lacking")
	equal(t, "veth", checks["veth"].Status, "unknown")
	equal(t, "shaping", found.KernelShaping, false)
	d.write("s.yaml", twoNodes)
	denied("run", "s.yaml").exits(3, checks["namespaces"].Remedy)
}
