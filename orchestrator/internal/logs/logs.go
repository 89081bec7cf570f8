//go:build linux

// Package logs keeps the output of the nodes' programs. It passes through a pipe, so that a flood
// cannot fill the disk, and a full disk is the lab's fault and not the program's.
package logs

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

const (
	bytesPerNode = 16 << 20
	bytesPerLab  = 1 << 30
	// endBytes of a log's end are kept beyond its limit, since they tell why a program died.
	endBytes = 16 << 10
	pipeSize = 64 << 10
	// floodPause, after each pipeful beyond the limit, keeps a flood from taking the lab's CPU.
	floodPause = time.Millisecond
)

// Logs is the logs of a lab's nodes.
type Logs struct {
	fail  func(error)
	limit int64

	// One log is written at a time, and its file is closed in between. So a node costs one descriptor.
	lock   sync.Mutex
	buffer []byte
	nodes  []log
}

type log struct {
	path string
	pipe *os.File // nil until the node runs a program
	size int64    // of all output
	end  []byte
}

// New prepares a log at each path. fail is told when one cannot be written.
func New(paths []string, fail func(error)) *Logs {
	l := &Logs{fail: fail, limit: min(bytesPerNode, bytesPerLab/int64(len(paths))), buffer: make([]byte, pipeSize)}
	for _, path := range paths {
		l.nodes = append(l.nodes, log{path: path})
	}
	return l
}

// Output opens what a program of the node writes to. The caller closes it.
func (l *Logs) Output(node int) (*os.File, error) {
	l.lock.Lock()
	defer l.lock.Unlock()
	n := &l.nodes[node]
	if n.pipe == nil {
		if err := n.write(nil); err != nil {
			return nil, err
		}
		if err := n.openPipe(); err != nil {
			return nil, err
		}
		go l.follow(n, n.pipe)
	}
	var output *os.File
	var err error
	withDescriptor(n.pipe, func(fd int) { output, err = reopen(fd, unix.O_WRONLY, n.path) })
	return output, err
}

// openPipe holds both ends in one descriptor, so that the pipe outlasts each program.
func (n *log) openPipe() (err error) {
	var ends [2]int
	if err := unix.Pipe2(ends[:], unix.O_CLOEXEC); err != nil {
		return fmt.Errorf("making a pipe for %s: %w", n.path, err)
	}
	defer unix.Close(ends[0])
	unix.Close(ends[1])
	n.pipe, err = reopen(ends[0], unix.O_RDWR|unix.O_NONBLOCK, n.path)
	return err
}

func reopen(pipe, flags int, path string) (*os.File, error) {
	fd, err := unix.Open(fmt.Sprint("/proc/self/fd/", pipe), flags|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, fmt.Errorf("opening the pipe for %s: %w", path, err)
	}
	return os.NewFile(uintptr(fd), path), nil
}

// withDescriptor does nothing to a nil file.
func withDescriptor(file *os.File, use func(fd int)) {
	if raw, err := file.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { use(int(fd)) }) // a pipe is never closed
	}
}

func (l *Logs) follow(n *log, pipe *os.File) {
	raw, _ := pipe.SyscallConn() // it fails only for nil
	_ = raw.Read(func(uintptr) bool {
		for unpaused := 0; ; {
			l.lock.Lock()
			size, err := l.take(n)
			flooded := n.size > l.limit
			l.lock.Unlock()
			if err != nil {
				l.fail(err)
			}
			if size == 0 {
				return false
			}
			if unpaused += size; flooded && unpaused >= pipeSize {
				time.Sleep(floodPause)
				unpaused = 0
			}
		}
	})
}

// take moves what the pipe holds to the file. It needs the lock.
func (l *Logs) take(n *log) (size int, err error) {
	withDescriptor(n.pipe, func(fd int) { size, _ = unix.Read(fd, l.buffer) }) // it fails if it is empty
	if size <= 0 {
		return 0, nil
	}
	text := l.buffer[:size]
	if room := l.limit - n.size; room > 0 {
		err = n.write(text[:min(int64(size), room)])
	}
	n.size += int64(size)
	n.end = append(n.end, last(text, endBytes)...)
	n.end = n.end[:copy(n.end, last(n.end, endBytes))]
	return size, err
}

func last(text []byte, size int) []byte { return text[max(len(text)-size, 0):] }

func (n *log) write(text []byte) error {
	file, err := os.OpenFile(n.path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err == nil {
		_, err = file.Write(text)
		if closing := file.Close(); err == nil {
			err = closing
		}
	}
	if err != nil {
		return fmt.Errorf("writing the results: %w", err)
	}
	return nil
}

// Tail is the last lines that a node's programs have written.
func (l *Logs) Tail(node int) string {
	const maxBytes, maxLines = 2048, 10
	l.lock.Lock()
	defer l.lock.Unlock()
	n := &l.nodes[node]
	if _, err := l.take(n); err != nil {
		l.fail(err)
	}
	lines := strings.Split(strings.TrimRight(strings.ToValidUTF8(string(last(n.end, maxBytes)), "?"), "\n"), "\n")
	return strings.Join(lines[max(len(lines)-maxLines, 0):], "\n")
}

// Close writes what is left, and tells how many bytes each node's log lacks.
func (l *Logs) Close() (leftOut []int64, fault error) {
	l.lock.Lock()
	defer l.lock.Unlock()
	leftOut = make([]int64, len(l.nodes))
	for i := range l.nodes {
		n := &l.nodes[i]
		_, err := l.take(n)
		if beyond := n.size - l.limit; beyond > 0 && err == nil {
			var gap []byte
			if leftOut[i] = max(beyond-endBytes, 0); leftOut[i] > 0 {
				gap = fmt.Appendf(nil, "\n[manetbed left out %d bytes here]\n", leftOut[i])
			}
			err = n.write(append(gap, last(n.end, int(beyond-leftOut[i]))...))
		}
		if fault == nil {
			fault = err
		}
	}
	l.limit = 0 // for a program that outlives the run
	return leftOut, fault
}
