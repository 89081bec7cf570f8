package stations

import (
	"cmp"
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// The folder must be one that all nodes share and every user can enter, on no file system of the
// host's, and that hides nothing. Every kernel keeps this one empty, to be mounted on.
const (
	folder      = "/proc/fs/nfsd"
	socketPath  = folder + "/stations"
	commandsDir = folder + "/bin"
	commandPath = commandsDir + "/" + commandName
)

const socketVariable = "MANETBED_STATIONS"

// Prepare makes the folder of the socket and the command, and puts both in the environment. It must
// run in the supervisor, once that has its own /proc and before any node is made.
func Prepare() error {
	if err := unix.Mount("tmpfs", folder, "tmpfs", unix.MS_NOSUID|unix.MS_NODEV, "mode=755"); err != nil {
		return &os.PathError{Op: "mount", Path: folder, Err: err}
	}
	err := errors.Join(
		os.Mkdir(commandsDir, 0o755), os.Chmod(commandsDir, 0o755), installCommand(),
		os.Setenv(socketVariable, socketPath),
		os.Setenv("PATH", commandsDir+":"+cmp.Or(os.Getenv("PATH"), "/usr/local/bin:/usr/bin:/bin")),
	)
	if err != nil {
		return fmt.Errorf("giving the nodes %s: %w", commandName, err)
	}
	return nil
}

// installCommand prefers a mount, which a daemon can still run after it has given up root. The link
// is for a binary that has been removed or replaced since it started.
func installCommand() error {
	if err := os.WriteFile(commandPath, nil, 0o755); err != nil {
		return err
	}
	if self, err := os.Executable(); err == nil && isThisProgram(self) && unix.Mount(self, commandPath, "", unix.MS_BIND, "") == nil {
		return nil
	}
	return errors.Join(os.Remove(commandPath), os.Symlink("/proc/1/exe", commandPath))
}

func isThisProgram(path string) bool {
	self, selfErr := os.Stat("/proc/self/exe")
	other, err := os.Stat(path)
	return selfErr == nil && err == nil && os.SameFile(self, other)
}
