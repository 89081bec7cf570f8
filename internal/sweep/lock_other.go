//go:build !unix

package sweep

import "os"

// tryLock has no way to lock a file here.
func tryLock(*os.File, bool) bool { return true }
