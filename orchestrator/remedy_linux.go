package orchestrator

import (
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// explainHost adds the remedy to a fault of the host. It goes by the text, because the fault may have
// come from the supervisor's process.
func explainHost(err error) error {
	says := func(errno unix.Errno) bool { return strings.Contains(err.Error(), errno.Error()) }
	var remedy string
	switch {
	case says(unix.EMFILE) || says(unix.ENFILE):
		remedy = "a lab needs about 8 file descriptors a node; raise the limit with ulimit -n"
	case says(unix.ENOSPC) && strings.Contains(err.Error(), "namespace"):
		remedy = "the host allows no more namespaces; raise the sysctls user.max_user_namespaces and user.max_net_namespaces"
	case says(unix.ENOSPC) || says(unix.EDQUOT):
		remedy = "free some disk space, choose another folder with --out, or set capture: none"
	case says(unix.EPERM) || says(unix.EACCES):
		remedy = privilegeRemedy()
	default:
		return err
	}
	return fmt.Errorf("%w; %s", err, remedy)
}

func privilegeRemedy() string {
	switch {
	case sysctlIs("kernel/apparmor_restrict_unprivileged_userns", "1"):
		return "AppArmor denies ordinary users their namespaces; run as root, or: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0"
	case sysctlIs("kernel/unprivileged_userns_clone", "0"):
		return "user namespaces are turned off; run as root, or: sudo sysctl kernel.unprivileged_userns_clone=1"
	}
	return "run as root or where user namespaces are allowed; a container must be started with --privileged"
}

func sysctlIs(name, value string) bool {
	text, _ := os.ReadFile("/proc/sys/" + name) // one that is missing has no value
	return strings.TrimSpace(string(text)) == value
}
