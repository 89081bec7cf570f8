package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/creack/pty"
	"github.com/urfave/cli/v2"
	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"github.com/manetbed/manetbed/internal/live"
)

func execCommand() *cli.Command {
	return &cli.Command{
		Name:      "exec",
		Usage:     "run a command in a node, or without one a shell",
		ArgsUsage: "NODE [-- COMMAND...]",
		Flags:     []cli.Flag{labFlag()},
		Action:    execInNode,
	}
}

func execInNode(c *cli.Context) error {
	if err := wantArguments(c, 1, math.MaxInt); err != nil {
		return err
	}
	client, err := connectToLab(c)
	if err != nil {
		return err
	}
	defer client.Close()
	request := live.Request{Verb: live.Exec, Node: c.Args().First(), Args: c.Args().Tail(), Env: os.Environ()}
	if len(request.Args) == 0 {
		request.Args = []string{cmp.Or(os.Getenv("SHELL"), "/bin/sh")}
	}
	files := []*os.File{os.Stdin, os.Stdout, os.Stderr}
	if request.Terminal = inForeground(os.Stdin) && term.IsTerminal(int(os.Stdout.Fd())); request.Terminal {
		release, err := lendTerminal(files)
		if err != nil {
			return exit{exitHost, fmt.Errorf("opening a terminal for the node: %w", err)}
		}
		defer release()
	}
	signals := make(chan os.Signal, 8)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM, syscall.SIGQUIT, syscall.SIGUSR1, syscall.SIGUSR2)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	call, err := client.Begin(request, files...)
	if err != nil {
		return liveFault(err)
	}
	go func() {
		for received := range signals {
			call.Signal(received.(syscall.Signal))
		}
	}()
	reply, _, err := call.End(c.Context)
	if err == nil && reply.ExitCode != 0 {
		return exit{code: reply.ExitCode}
	}
	return liveFault(err)
}

func inForeground(terminal *os.File) bool {
	group, err := unix.IoctlGetInt(int(terminal.Fd()), unix.TIOCGPGRP)
	return err == nil && group == unix.Getpgrp()
}

// lendTerminal puts a new terminal in place of ours among the files, and copies between the two. Ours
// belongs to this session, so a shell in the node could not control jobs with it.
func lendTerminal(files []*os.File) (release func(), err error) {
	ours, theirs, err := pty.Open()
	if err != nil {
		return nil, err
	}
	for i, file := range files {
		if term.IsTerminal(int(file.Fd())) {
			files[i] = theirs
		}
	}
	resized := make(chan os.Signal, 1)
	signal.Notify(resized, syscall.SIGWINCH)
	_ = pty.InheritSize(os.Stdin, ours) // a terminal without a size still works
	go func() {
		for range resized {
			_ = pty.InheritSize(os.Stdin, ours)
		}
	}()
	before, err := term.MakeRaw(int(os.Stdin.Fd()))
	if err != nil {
		return nil, err
	}
	shown := make(chan struct{})
	go func() { _, _ = io.Copy(ours, os.Stdin) }()
	go func() {
		_, _ = io.Copy(os.Stdout, ours)
		close(shown)
	}()
	return func() {
		theirs.Close()
		select {
		case <-shown:
		case <-time.After(time.Second): // a program in the background still has it open
		}
		_ = term.Restore(int(os.Stdin.Fd()), before)
	}, nil
}
