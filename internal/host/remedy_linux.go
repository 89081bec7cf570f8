package host

import (
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// Remedy says what to do about a fault of the host, or nothing if it is not a known one.
func Remedy(fault string) string {
	switch {
	case lacksDescriptors(fault):
		return fmt.Sprintf("a lab needs about %d file descriptors a node; %s", DescriptorsPerNode, raiseLimit)
	case lacksNamespaces(fault):
		return "the host allows no more namespaces; raise the sysctls user.max_user_namespaces and user.max_net_namespaces"
	case lacksDisk(fault):
		return runDiskRemedy
	case says(fault, unix.EPERM, unix.EACCES):
		return privilegeRemedy()
	}
	return ""
}

func privilegeRemedy() string {
	switch {
	case Sysctl("kernel.apparmor_restrict_unprivileged_userns") == "1":
		executable, _ := os.Executable()
		_, err := os.Stat(appArmorProfile)
		return appArmorRemedy(executable, err == nil)
	case Sysctl("kernel.unprivileged_userns_clone") == "0":
		return "user namespaces are turned off; run as root, or: sudo sysctl kernel.unprivileged_userns_clone=1"
	}
	return "run as root or where user namespaces are allowed; a container must be started with --privileged"
}

// Where the Debian package puts the command, and the profile that is attached to that path.
const (
	packagedCommand = "/usr/bin/manetbed"
	appArmorProfile = "/etc/apparmor.d/manetbed"
)

func appArmorRemedy(executable string, hasProfile bool) string {
	narrow := "install manetbed's .deb and use " + packagedCommand
	if hasProfile && executable == packagedCommand {
		narrow = "load the profile with sudo apparmor_parser -r " + appArmorProfile
	} else if hasProfile {
		narrow = "use " + packagedCommand + ", which has a profile"
	}
	return "AppArmor denies ordinary users their namespaces; run as root, or " + narrow +
		", or: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0"
}

// Sysctl reads a setting of the kernel. One that is missing has no value.
func Sysctl(name string) string {
	text, _ := os.ReadFile("/proc/sys/" + strings.ReplaceAll(name, ".", "/"))
	return strings.TrimSpace(string(text))
}
