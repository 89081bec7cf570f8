// Package filelock keeps two processes out of one folder. A lock lasts until its file is closed.
// Trying fails only if another process holds the lock: Windows and some network file systems have none.
package filelock

import "os"

// Try takes a file for this process alone.
func Try(file *os.File) bool { return try(file, false) }

// TryShared takes a file beside others that share it.
func TryShared(file *os.File) bool { return try(file, true) }
