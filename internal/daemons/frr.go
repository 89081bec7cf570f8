package daemons

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/user"
	"path/filepath"
	"strconv"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/nodeconfig"
	"github.com/manetbed/manetbed/internal/plan"
)

const (
	frrBabel = "babeld"
	frrOSPF  = "ospfd"

	frrState    = "/run/frr"
	zebraSocket = frrState + "/zserv.api"

	// ospfHello is shorter than OSPF's 10 s, with which a broken link would stay in use for 40 s.
	ospfHello = 2 * time.Second
)

// FRR's daemons are never on the PATH, where babeld is another program.
var frrFolders = []string{"/usr/lib/frr", "/usr/libexec/frr", "/usr/local/lib/frr", "/usr/local/libexec/frr"}

// frr is zebra, and one daemon that speaks a protocol.
type frr struct {
	Common `yaml:",inline"`
	Daemon string `yaml:"daemon" choices:"babeld,ospfd"`
}

func (f *frr) Validate() error {
	hello := babelInterval
	switch f.Daemon {
	case frrBabel:
		hello.most = (hello.most / 4).Truncate(time.Second) // the update interval must fit too
	case frrOSPF:
		hello = intervalRange{time.Second, time.Hour, time.Second}
	default:
		return fmt.Errorf("daemon: %q is not one that frr has a preset for; use %s or %s", f.Daemon, frrBabel, frrOSPF)
	}
	return cmp.Or(f.validateText(), hello.check("hello_interval", f.HelloInterval))
}

// Private keeps /var/tmp/frr off the host, where labs would clash over its owner and its process numbers.
func (*frr) Private() []string { return []string{"/var/tmp"} }

func (f *frr) CheckIPv6() error {
	if f.Daemon == frrOSPF {
		return errors.New("frr's ospfd routes only IPv4; use daemon: babeld, or remove ipv6")
	}
	return nil
}

func (f *frr) findFolder(dir string) (string, error) {
	complete := func(folder string) error {
		return cmp.Or(canRun(filepath.Join(folder, "zebra")), canRun(filepath.Join(folder, f.Daemon)))
	}
	if f.Path != "" {
		folder := inDir(dir, f.Path)
		if err := complete(folder); err != nil {
			return "", fmt.Errorf("%w; name the folder of FRR's daemons in routing.path, or remove it and %s", err, install("frr"))
		}
		return folder, nil
	}
	for _, folder := range frrFolders {
		if complete(folder) == nil {
			return folder, nil
		}
	}
	return "", fmt.Errorf("FRR's zebra and %s are not in %s; %s, or name their folder in routing.path", f.Daemon, frrFolders[0], install("frr"))
}

// ospfd insists on id 0. And FRR is told by name to stay the user that it is, which needs a name.
func (f *frr) needsRoot() bool { return f.Daemon == frrOSPF || ownName() == "" }

func ownName() string {
	self, err := user.LookupId(strconv.Itoa(os.Geteuid()))
	if err != nil {
		return ""
	}
	return self.Username
}

func (f *frr) config(p *plan.Plan, number int) []string {
	lines := []string{"interface " + address.Interface}
	if f.Daemon == frrOSPF {
		hello := int(cmp.Or(f.HelloInterval, ospfHello).Seconds())
		lines = append(lines, " ip ospf area 0", " ip ospf network point-to-multipoint",
			fmt.Sprintf(" ip ospf hello-interval %d", hello), fmt.Sprintf(" ip ospf dead-interval %d", 4*hello),
			// OSPF's own pacing lets each change of neighbours wait for 5 s, and a refused update for 5 s more.
			" ip ospf retransmit-interval 1", "router ospf", " ospf router-id "+address.IPv4(number).String(),
			" timers throttle lsa all 500", " timers lsa min-arrival 100", " timers throttle spf 50 200 1000")
		return append(lines, f.Lines...)
	}
	lines = append(lines, " babel wireless", " no babel split-horizon")
	if hello := f.HelloInterval.Milliseconds(); hello != 0 {
		lines = append(lines, fmt.Sprintf(" babel hello-interval %d", hello), fmt.Sprintf(" babel update-interval %d", 4*hello))
	}
	lines = append(lines, "router babel", " network "+address.Interface, " redistribute ipv4 connected")
	if p.IPv6 {
		lines = append(lines, " redistribute ipv6 connected")
	}
	return append(lines, f.Lines...)
}

// The daemons start empty, and vtysh hands each its lines. That refuses a wrong line, where a daemon
// that reads the file only logs it.
func (f *frr) launch(_ *plan.Plan, dir string) (Launch, error) {
	folder, err := f.findFolder(dir)
	if err != nil {
		return Launch{}, err
	}
	vtysh := filepath.Join(folder, "vtysh")
	if canRun(vtysh) != nil {
		if vtysh = onPath(dir, "vtysh"); vtysh == "" {
			return Launch{}, fmt.Errorf("FRR's vtysh is neither on the PATH nor in %s; %s", folder, install("frr"))
		}
	}
	zebraVty, daemonVty := frrState+"/zebra.vty", frrState+"/"+f.Daemon+".vty"
	shell := quote(vtysh, "--config_dir", frrState, "--vty_socket", frrState, "--histfile", os.DevNull)
	configure := await("[ -S " + zebraVty + " -a -S " + daemonVty + " ]")
	if f.Daemon == frrBabel { // in FRR 8.4 it stays deaf on an interface that it is given before zebra reports it
		configure += await(shell + " -d babeld -c 'show babel interface' | grep -q '^" + address.Interface + " is'")
	}
	configure += shell + " -f " + nodeconfig.Path + " && exec sleep 2147483647"
	return Launch{
		Folders: []string{frrState},
		Stale:   []string{zebraSocket, zebraVty, daemonVty},
		Processes: []Process{
			{"zebra", "exec " + quote(frrWords(folder, "zebra")...)},
			// A daemon that finds no zebra tries again only seconds later.
			{f.Daemon, await("[ -S "+zebraSocket+" ]") + f.run(frrWords(folder, f.Daemon)...)},
			{"vtysh", ": >" + frrState + "/vtysh.conf; " + configure},
		},
	}, nil
}

func await(condition string) string { return "until " + condition + "; do sleep 0.1; done; " }

func frrWords(folder, daemon string) []string {
	words := []string{
		filepath.Join(folder, daemon), "-f", os.DevNull, "-i", frrState + "/" + daemon + ".pid", "-z", zebraSocket,
		"--vty_socket", frrState, "-P", "0", "--log", "stdout", "--log-level", "warn", "--limit-fds", "1024",
		"-u", cmp.Or(ownName(), "root"),
	}
	// FRR wants its user in this group, and changes no group as long as the user stays the same.
	if _, err := user.LookupGroup("frrvty"); err == nil {
		words = append(words, "-g", "frrvty")
	}
	return words
}
