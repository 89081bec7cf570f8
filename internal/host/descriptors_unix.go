//go:build unix

package host

import (
	"fmt"
	"syscall"
)

// CheckDescriptors refuses a limit so low that Go's runtime would crash on opening a file.
func CheckDescriptors() error {
	const least = 10
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit) == nil && limit.Cur < least {
		return fmt.Errorf("%d open files are too few; %s", limit.Cur, raiseLimit)
	}
	return nil
}
