package doctor

import (
	"cmp"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/host"
)

// The names of the trials.
const (
	Namespaces  = "namespaces"
	Veth        = "veth"
	Programs    = "programs"
	PacketRing  = "packet-ring"
	EBPF        = "ebpf"
	CaptureRing = "capture-ring"
	Netem       = "netem"
	Tun         = "tun"
)

// Trial is a check that the probe makes.
type Trial struct {
	Name  string
	Needs string // the trial that must have worked

	success string
	remedy  string // for a fault that is not a lack of privilege or of descriptors
	denied  string // for a lack of privilege, if the lab's own namespaces cannot give it
}

const ringRemedy = "use a kernel with CONFIG_PACKET, and leave 32 MiB of memory for the ring"

// Trials lists the trials in the order in which the probe makes them.
var Trials = []Trial{
	{
		Name: Namespaces, success: "made network, PID and mount namespaces, and used privileges in them",
		remedy: "use a kernel with CONFIG_NET_NS, CONFIG_PID_NS and CONFIG_USER_NS; a container must be started with --privileged",
	},
	{
		Name: Veth, Needs: Namespaces, success: "joined two nodes to a hub",
		remedy: "sudo modprobe veth, or use a kernel with CONFIG_VETH",
	},
	{
		Name: Programs, Needs: Veth, success: "gave a node its own host name, /sys and /run",
		remedy: "use a kernel with CONFIG_UTS_NS and CONFIG_TMPFS, and see that /run exists",
	},
	{Name: PacketRing, Needs: Veth, success: "carried a packet through the user back end", remedy: ringRemedy},
	{
		Name: EBPF, Needs: Veth, success: "loaded and attached the kernel back end, and carried a packet through it",
		remedy: "use a kernel with CONFIG_BPF_SYSCALL, CONFIG_NET_SCH_INGRESS and CONFIG_NET_CLS_BPF; the user back end needs none",
		denied: "run as the host's root, with sudo or in a --privileged container; the user back end needs no root",
	},
	{Name: CaptureRing, Needs: Veth, success: "opened the kernel back end's capture", remedy: ringRemedy},
	{
		Name: Netem, Needs: EBPF, success: "set up netem under htb, for delay and rate on the kernel back end",
		remedy: "sudo modprobe -a sch_htb sch_netem (Fedora and RHEL: install kernel-modules-extra); the user back end needs neither",
	},
	{
		Name: Tun, Needs: Veth, success: "made a tun device in a node",
		remedy: "only for daemons that make a tunnel: sudo modprobe tun, or give a container --device /dev/net/tun",
		denied: "only for daemons that make a tunnel: run as root, or: sudo chmod 666 /dev/net/tun",
	},
}

// judge words the probe's outcomes. If it broke off, that is the fault of the trial it had come to.
func judge(faults map[string]string, broken error) []Check {
	var checks []Check
	worked := map[string]bool{"": true}
	for _, trial := range Trials {
		check := Check{Name: trial.Name, Status: Unknown, Detail: "not tried"}
		fault, tried := faults[trial.Name]
		if !tried && worked[trial.Needs] && broken != nil {
			fault, tried, broken = broken.Error(), true, nil
		}
		switch {
		case tried && fault == "":
			check.Status, check.Detail, worked[trial.Name] = OK, trial.success, true
		case tried:
			check.Status, check.Detail, check.Remedy = Lacking, strings.ReplaceAll(fault, "\n", "; "), trial.remedyFor(fault)
		case !worked[trial.Needs]:
			check.Detail = "not tried without " + trial.Needs
		}
		checks = append(checks, check)
	}
	return checks
}

func (t Trial) remedyFor(fault string) string {
	for _, denial := range []string{unix.EPERM.Error(), unix.EACCES.Error(), "needs real root"} {
		if t.denied != "" && strings.Contains(fault, denial) {
			return t.denied
		}
	}
	return cmp.Or(host.Remedy(fault), t.remedy)
}
