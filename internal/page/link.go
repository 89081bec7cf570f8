package page

import (
	"net/url"
	"os"
	"path/filepath"
)

// Link is the address of a file for a page in dir, or empty if there is no such file. It is relative, so
// that the two can be moved together.
func Link(dir, file string) string {
	from, badDir := filepath.Abs(dir)
	to, badFile := filepath.Abs(file)
	if _, err := os.Stat(file); err != nil || badDir != nil || badFile != nil {
		return ""
	}
	path, err := filepath.Rel(from, to)
	if err != nil { // on another drive
		return ""
	}
	return (&url.URL{Path: filepath.ToSlash(path)}).String()
}
