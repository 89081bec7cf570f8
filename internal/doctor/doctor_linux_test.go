package doctor

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestVerdictFollowsTheTrials(t *testing.T) {
	for _, c := range []struct {
		trial, fault, remedy, backends string
		shaping                        bool
	}{
		{Namespaces, "mount /: permission denied", "run as root", "", false},
		{Veth, "adding a veth: operation not supported", "modprobe veth", "", false},
		{Programs, "mount /sys: operation not permitted", "run as root", "", false},
		{PacketRing, "making the packet ring: cannot allocate memory", "memory", "kernel", true},
		{EBPF, "loading an eBPF program needs real root", "sudo", "user", false},
		{EBPF, "this kernel refuses eBPF maps: function not implemented", "CONFIG_BPF_SYSCALL", "user", false},
		{CaptureRing, "opening a packet socket: too many open files", "ulimit -n", "user", false},
		{Netem, "this kernel lacks it", "sch_netem", "kernel user", false},
		{Tun, "open /dev/net/tun: permission denied", "chmod", "kernel user", true},
	} {
		faults := map[string]string{}
		for _, trial := range Trials {
			faults[trial.Name] = ""
		}
		faults[c.trial] = c.fault
		report := conclude(judge(faults, nil))
		check := report.Checks[slices.IndexFunc(report.Checks, func(k Check) bool { return k.Name == c.trial })]
		if check.Status != Lacking || !strings.Contains(check.Remedy, c.remedy) ||
			strings.Join(report.Backends, " ") != c.backends || report.KernelShaping != c.shaping {
			t.Errorf("%s: got %+v, back ends %v, shaping %v", c.fault, check, report.Backends, report.KernelShaping)
		}
	}
}

func TestADeadProbePassesNothingThatItDidNotTry(t *testing.T) {
	report := conclude(judge(map[string]string{Namespaces: "", Veth: "", Programs: ""}, errors.New("killed")))
	if next := report.Checks[3]; next.Status != Lacking || next.Detail != "killed" || len(report.Backends) > 0 {
		t.Errorf("got %+v", report)
	}
}

func TestNeighborLimitIsTheLargestCliqueThatFits(t *testing.T) {
	for entries := range 70_000 {
		check := neighborLimit("1000000", strconv.Itoa(entries))
		if n := *check.MaxNodes; n*(n-1) > entries || (n+1)*n <= entries || (check.Status == OK) != (n >= largeLab) ||
			strings.Contains(check.Remedy, "ipv4") {
			t.Fatalf("%d entries: %d nodes, %+v", entries, n, check)
		}
	}
}

func TestSettingsAreJudged(t *testing.T) {
	for i, c := range []struct {
		check Check
		want  Status
	}{
		{kernelVersion("4.19.0-26-amd64"), Lacking}, {kernelVersion("5.4.0"), Lacking},
		{kernelVersion("5.15.0-91-generic"), OK}, {kernelVersion("6.1-rc1"), OK}, {kernelVersion(""), Unknown},
		{backlogLimit("1000"), OK}, {backlogLimit("999"), Limited}, {backlogLimit(""), Unknown},
		{neighborLimit("1024", ""), Limited}, {neighborLimit("", ""), Unknown},
	} {
		if c.check.Status != c.want || (c.check.Remedy != "") != (c.want == Lacking || c.want == Limited) {
			t.Errorf("case %d: got %+v, want %s", i, c.check, c.want)
		}
	}
}
