package doctor

import (
	"fmt"
	"math"
	"strconv"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/host"
)

const (
	descriptors = "descriptors"
	// largeLab is the size of lab that a limit must allow to pass.
	largeLab = 250
	// hidden is said of the sysctls that only the host's first network namespace has.
	hidden = "the host's setting cannot be read from inside a network namespace"
)

// limits are read, not tried: to reach one that all namespaces share would disturb the host.
func limits() []Check {
	return []Check{
		descriptorLimit(),
		neighborLimit(host.Sysctl("net.ipv4.neigh.default.gc_thresh3"), host.Sysctl("net.ipv6.neigh.default.gc_thresh3")),
		backlogLimit(host.Sysctl("net.core.netdev_max_backlog")),
	}
}

func kernelVersion(release string) Check {
	check := Check{Name: "linux", Status: OK, Detail: release}
	var major, minor int
	if _, err := fmt.Sscanf(release, "%d.%d", &major, &minor); err != nil {
		check.Status, check.Detail = Unknown, fmt.Sprintf("the release %q names no version", release)
	} else if major < 5 || major == 5 && minor < 15 {
		check.Status, check.Remedy = Lacking, "use Linux 5.15 or later"
	}
	return check
}

// descriptorLimit goes by the hard limit, to which a Go program raises its own.
func descriptorLimit() Check {
	var limit unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_NOFILE, &limit); err != nil {
		return Check{Name: descriptors, Status: Unknown, Detail: err.Error()}
	}
	files := int(min(limit.Max, math.MaxInt32))
	nodes := 0
	if spare := files - host.DescriptorsPerLab; spare >= 0 {
		nodes = min(max(spare/host.DescriptorsPerNode, 2), address.MaxNodes) // the lab's own share holds a bare pair
	}
	check := sized(descriptors, nodes, fmt.Sprintf("%d open files allow about %d nodes", files, nodes), fmt.Sprintf(
		"for %d nodes raise the hard limit to %d: ulimit -n as root, nofile in /etc/security/limits.conf, or a container's --ulimit",
		largeLab, host.DescriptorsPerLab+largeLab*host.DescriptorsPerNode))
	if nodes == 0 {
		check.Status, check.Detail = Lacking, fmt.Sprintf("%d open files are too few for a lab", files)
	}
	return check
}

// neighborLimit takes the worst case, in which each of n nodes resolves the n-1 others.
func neighborLimit(ipv4, ipv6 string) Check {
	const name = "neighbours"
	entries, err := strconv.Atoi(ipv4)
	if err != nil {
		return Check{Name: name, Status: Unknown, Detail: hidden}
	}
	const wanted = largeLab * largeLab
	remedy := fmt.Sprintf("only for arp: true; for %d nodes: sudo sysctl", largeLab)
	if entries < wanted {
		remedy += fmt.Sprintf(" net.ipv4.neigh.default.gc_thresh3=%d", wanted)
	}
	if entries6, err := strconv.Atoi(ipv6); err == nil {
		if entries = min(entries, entries6); entries6 < wanted {
			remedy += fmt.Sprintf(" net.ipv6.neigh.default.gc_thresh3=%d", wanted)
		}
	}
	nodes := int((1 + math.Sqrt(1+4*float64(entries))) / 2)
	return sized(name, nodes, fmt.Sprintf("%d entries allow %d nodes in range of each other with arp: true; no limit without", entries, nodes), remedy)
}

// backlogLimit asks for Linux's default, which holds four broadcasts to a large lab at once.
func backlogLimit(setting string) Check {
	const name, wanted = "backlog", 4 * largeLab
	frames, err := strconv.Atoi(setting)
	if err != nil {
		return Check{Name: name, Status: Unknown, Detail: hidden}
	}
	check := Check{Name: name, Status: OK, Detail: fmt.Sprintf("%d frames may wait for a processor; a broadcast takes one for each neighbour", frames)}
	if frames < wanted {
		check.Status, check.Remedy = Limited, fmt.Sprintf("sudo sysctl net.core.netdev_max_backlog=%d", wanted)
	}
	return check
}

func sized(name string, nodes int, detail, remedy string) Check {
	check := Check{Name: name, Status: OK, Detail: detail, MaxNodes: &nodes}
	if nodes < largeLab {
		check.Status, check.Remedy = Limited, remedy
	}
	return check
}
