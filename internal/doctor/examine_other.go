//go:build !linux

package doctor

import "runtime"

// Examine has nothing to try here.
func Examine() Report {
	return Report{Backends: []string{}, Checks: []Check{{
		Name: "linux", Status: Lacking, Detail: "labs need Linux, and this is " + runtime.GOOS,
		Remedy: "run manetbed in a Linux machine; inspect and analyze work here",
	}}}
}
