package stations

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
)

const commandName = "iw"

// IsCommand reports whether this process was started as a node's iw.
func IsCommand() bool { return filepath.Base(os.Args[0]) == commandName && isThisProgram(commandPath) }

// Main runs this process as a node's iw, and does not return.
func Main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintf(os.Stderr, "%s: %v\n", commandName, err)
		os.Exit(1)
	}
	os.Exit(0)
}

func run(args []string) error {
	if len(args) > 0 && args[0] == "dev" { // iw can do without it
		args = args[1:]
	}
	if len(args) < 3 || args[0] != address.Interface || args[1] != "station" {
		return runInstalled()
	}
	args = slices.DeleteFunc(slices.Clone(args[2:]), func(arg string) bool { return arg == "-v" })
	switch {
	case len(args) == 1 && args[0] == "dump":
		text, err := ask()
		if err == nil {
			_, err = fmt.Print(text)
		}
		return err
	case len(args) == 2 && args[0] == "get":
		return printStation(args[1])
	}
	return runInstalled()
}

func ask() (string, error) {
	conn, err := net.Dial("unix", socketPath)
	if err != nil {
		return "", err
	}
	defer conn.Close()
	text, err := io.ReadAll(conn)
	if reason, failed := strings.CutPrefix(string(text), errorStart); failed {
		return "", errors.New(strings.TrimSpace(reason))
	}
	return string(text), err
}

func printStation(name string) error {
	mac, err := net.ParseMAC(name)
	if err != nil {
		return fmt.Errorf("%q is not a MAC address", name)
	}
	text, err := ask()
	if err != nil {
		return err
	}
	for entry := range strings.SplitSeq(text, entryStart) {
		if strings.HasPrefix(entry, mac.String()+" ") {
			_, err := fmt.Print(entryStart + entry)
			return err
		}
	}
	return fmt.Errorf("this node does not hear %s", mac)
}

// runInstalled hands every other use to the iw that the user would have got.
func runInstalled() error {
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		candidate, err := filepath.Abs(filepath.Join(dir, commandName))
		if err != nil || isThisProgram(candidate) {
			continue
		}
		if _, err := exec.LookPath(candidate); err == nil {
			return &os.PathError{Op: "running", Path: candidate, Err: unix.Exec(candidate, os.Args, os.Environ())}
		}
	}
	return fmt.Errorf("a node answers only `iw dev %[1]s station dump` and `iw dev %[1]s station get MAC`; for the rest, install the package iw", address.Interface)
}
