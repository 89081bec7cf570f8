package main

import (
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"
)

const (
	barWidth  = 24
	eraseLine = "\r\x1b[K"
)

// bar is a line on a terminal that is drawn over and over.
type bar struct {
	out      io.Writer
	terminal *os.File // nil in a log
	drawn    bool
}

func newBar(out io.Writer) bar {
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		return bar{out: out, terminal: file}
	}
	return bar{out: out}
}

func (b *bar) draw(share float64, text string) {
	filled := int(share * barWidth)
	line := "[" + strings.Repeat("#", filled) + strings.Repeat("-", barWidth-filled) + "] " + text
	// A line that wraps could not be drawn over.
	if width, _, err := term.GetSize(int(b.terminal.Fd())); err == nil && width > 0 {
		line = line[:min(len(line), width-1)]
	}
	fmt.Fprint(b.out, eraseLine, line)
	b.drawn = true
}

func (b *bar) clear() {
	if b.drawn {
		fmt.Fprint(b.out, eraseLine)
	}
}
