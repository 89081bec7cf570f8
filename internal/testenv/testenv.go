// Package testenv lets a test ask for what a machine may lack. On a user's machine a lack skips the
// test. In CI, which installs everything, it fails it.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Lacks ends a test that needs something that CI provides.
func Lacks(t testing.TB, format string, args ...any) {
	t.Helper()
	if os.Getenv("MANETBED_NO_SKIP") != "" {
		t.Fatalf(format, args...)
	}
	t.Skipf(format, args...)
}

// Tool returns the path of an installed program.
func Tool(t testing.TB, name string) string {
	t.Helper()
	for _, candidate := range []string{name, "/usr/sbin/" + name, "/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Lacks(t, "%s is not installed", name)
	return ""
}

// Corpus returns the path of a real input file, such as "ns2/cmu-scen-3-test".
func Corpus(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("MANETBED_CORPUS")
	switch dir {
	case "none":
		t.Skip("this machine has no real input files")
	case "":
		Lacks(t, "MANETBED_CORPUS does not name a folder of real input files")
	}
	return filepath.Join(dir, name)
}

// Root ends the test unless it runs as root.
func Root(t testing.TB) {
	t.Helper()
	if os.Geteuid() != 0 {
		Lacks(t, "this test needs root")
	}
}
