package main

import (
	"os"
	"os/signal"
	"syscall"

	"github.com/manetbed/manetbed/internal/sweep"
)

// A sweep's workers are copies of this program. Signals are for the sweep, which then ends them.
func init() {
	if os.Args[0] == sweep.WorkerName {
		signal.Notify(make(chan os.Signal, 1), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
		sweep.Serve(os.Stdin, os.Stdout, runVirtual)
		os.Exit(0)
	}
}
