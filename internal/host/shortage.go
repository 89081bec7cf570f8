package host

import (
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"strings"
	"syscall"
)

// Each remedy for a shortage has one of these in it.
const (
	freeDisk   = "free some disk space"
	raiseLimit = "raise the limit with ulimit -n"
)

const runDiskRemedy = freeDisk + ", choose another folder with --out, or set capture: none"

// namespaceWord does not match in a path.
var namespaceWord = regexp.MustCompile(`(^| )namespaces?[ :]`)

// says goes by the text, because the fault may have come from another process.
func says(fault string, errnos ...syscall.Errno) bool {
	for _, errno := range errnos {
		if strings.Contains(fault, errno.Error()) {
			return true
		}
	}
	return false
}

// The kernel has one error for a full disk and for too many namespaces.
func lacksNamespaces(fault string) bool {
	return says(fault, syscall.ENOSPC) && namespaceWord.MatchString(fault)
}

func lacksDisk(fault string) bool {
	return says(fault, syscall.ENOSPC, syscall.EDQUOT) && !lacksNamespaces(fault)
}

func lacksDescriptors(fault string) bool { return says(fault, syscall.EMFILE, syscall.ENFILE) }

// IsShortage reports whether the host ran out of disk space or descriptors, which says nothing of
// the user's input.
func IsShortage(err error) bool {
	return err != nil && (lacksDisk(err.Error()) || lacksDescriptors(err.Error()))
}

// ExplainShortage gives a shortage its remedy, unless it has one.
func ExplainShortage(err error) error {
	switch fault := err.Error(); {
	case lacksDisk(fault) && !strings.Contains(fault, freeDisk):
		return fmt.Errorf("%w; %s", err, freeDisk)
	case lacksDescriptors(fault) && !strings.Contains(fault, raiseLimit):
		return fmt.Errorf("%w; %s", err, raiseLimit)
	}
	return err
}

// ExplainResults adds the remedy to a failure to write a run's folder.
func ExplainResults(err error) error {
	if err != nil && lacksDisk(err.Error()) {
		return fmt.Errorf("%w; %s", err, runDiskRemedy)
	}
	return ExplainReadOnly(err)
}

// ExplainReadOnly adds the remedy if the folder of --out refused a write.
func ExplainReadOnly(err error) error {
	if errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS) {
		return fmt.Errorf("%w; choose a folder that you can write to with --out", err)
	}
	return err
}
