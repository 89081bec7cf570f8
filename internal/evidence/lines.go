package evidence

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"time"
)

// ErrCutOff is wrapped by a reader's error when its file ends within a record.
var ErrCutOff = errors.New("the file is cut off")

const (
	// maxTime is far beyond any run, and leaves room to add to a stamp.
	maxTime = 1e9 * time.Second
	maxLine = 16 << 20
)

// lines reads a text file of one record a line.
type lines struct {
	scanner *bufio.Scanner
	name    string
	number  int
}

func newLines(r io.Reader, name string) lines {
	scanner := bufio.NewScanner(r)
	scanner.Buffer(make([]byte, 64<<10), maxLine)
	scanner.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		if end := bytes.IndexByte(data, '\n'); end >= 0 {
			return end + 1, data[:end], nil
		}
		if atEOF && len(data) > 0 {
			return 0, nil, ErrCutOff
		}
		return 0, nil, nil
	})
	return lines{scanner: scanner, name: name}
}

// next returns the next line that is not blank.
func (l *lines) next() ([]byte, error) {
	for l.number++; l.scanner.Scan(); l.number++ {
		if line := bytes.TrimSpace(l.scanner.Bytes()); len(line) > 0 {
			return line, nil
		}
	}
	if err := l.scanner.Err(); err != nil {
		return nil, l.errorf("%w", err)
	}
	return nil, io.EOF
}

func (l *lines) errorf(format string, args ...any) error {
	return fmt.Errorf("%s:%d: %w", l.name, l.number, fmt.Errorf(format, args...))
}

// appendSeconds writes nine decimals, so that a stamp is read back exactly.
func appendSeconds(b []byte, t time.Duration) []byte {
	t = max(t, 0)
	b = strconv.AppendInt(b, int64(t/time.Second), 10)
	point := len(b)
	b = strconv.AppendInt(b, int64(t%time.Second+time.Second), 10)
	b[point] = '.'
	return b
}

func parseSeconds(b []byte) (time.Duration, bool) {
	whole, fraction, hasPoint := bytes.Cut(b, []byte("."))
	seconds, ok := parseCount(whole)
	nanos := 0
	if ok && hasPoint {
		nanos, ok = parseCount(fraction)
		for range 9 - len(fraction) {
			nanos *= 10
		}
	}
	t := time.Duration(seconds)*time.Second + time.Duration(nanos)
	return t, ok && len(fraction) <= 9 && t <= maxTime
}

// parseCount reads a decimal number that fits 31 bits.
func parseCount(b []byte) (int, bool) {
	var n int64
	for _, digit := range b {
		if n = n*10 + int64(digit-'0'); digit < '0' || digit > '9' || n >= 1<<31 {
			return 0, false
		}
	}
	return int(n), len(b) > 0
}
