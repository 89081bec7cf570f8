package daemons

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// SearchPath is the PATH inside a node. Routing daemons live where an ordinary user's does not look.
func SearchPath() string {
	return cmp.Or(os.Getenv("PATH"), "/usr/local/bin:/usr/bin:/bin") + ":/usr/local/sbin:/usr/sbin:/sbin"
}

// findProgram looks where the node's shell would, starting in dir.
func (c *Common) findProgram(dir, name, remedy string) (string, error) {
	if strings.Contains(c.Path, "/") {
		path := inDir(dir, c.Path)
		if err := canRun(path); err != nil {
			return "", fmt.Errorf("%w; correct routing.path, or remove it and %s", err, remedy)
		}
		return path, nil
	}
	name = cmp.Or(c.Path, name)
	if path := onPath(dir, name); path != "" {
		return path, nil
	}
	return "", fmt.Errorf("%s is not on the PATH; %s, or give its place in routing.path, as in ./%s", name, remedy, name)
}

func onPath(dir, name string) string {
	for _, folder := range filepath.SplitList(SearchPath()) {
		if path := filepath.Join(inDir(dir, folder), name); canRun(path) == nil {
			return path
		}
	}
	return ""
}

func inDir(dir, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(dir, path)
}

// canRun gives no errno, which would be taken for a lack of privileges.
func canRun(path string) error {
	switch _, err := exec.LookPath(path); {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s does not exist", path)
	case err != nil:
		return fmt.Errorf("%s is not a program that you can run", path)
	}
	return nil
}

func install(debianPackage string) string {
	return fmt.Sprintf("install the package %s (sudo apt-get install %[1]s)", debianPackage)
}
