//go:build !unix

package slurm

import "os"

// tryLock has no way to lock a file here.
func tryLock(*os.File) bool { return true }
