//go:build !unix

package results

import "os"

// tryLock has no way to lock a folder here.
func tryLock(*os.File) bool { return true }
