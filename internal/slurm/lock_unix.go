//go:build unix

package slurm

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// tryLock fails only if another process holds the lock: some network file systems have no locks.
func tryLock(file *os.File) bool {
	return !errors.Is(unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK)
}
