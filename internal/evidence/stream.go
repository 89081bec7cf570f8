package evidence

import (
	"os"
	"sync"
)

// A stream's buffers ride out a slow disk: 64 MiB is about 0.4 s of frames at a million a second.
// They are made only when the disk falls behind.
const (
	bufferSize = 256 << 10
	maxBuffers = 256
	// recordRoom is left at a buffer's end, so that a whole frame is appended without growing it.
	recordRoom = 4 << 10
)

// stream is one file, written by its own goroutine. To add a record, hold mu, append it to buffer,
// and call appended.
type stream struct {
	mu     sync.Mutex
	buffer []byte
	closed bool
	made   int
	size   int64 // handed over so far
	full   chan chunk
	spare  chan []byte
	ended  chan struct{}
}

type chunk struct {
	data    []byte
	written chan struct{} // if not nil, closed once data is in the file
}

func newStream(path string, header []byte, fail func(error)) (*stream, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	if _, err := file.Write(header); err != nil {
		file.Close()
		return nil, err
	}
	s := &stream{
		size: int64(len(header)),
		full: make(chan chunk, maxBuffers), spare: make(chan []byte, maxBuffers), ended: make(chan struct{}),
	}
	s.buffer = s.emptyBuffer()
	go s.drain(file, fail)
	return s, nil
}

// drain writes nothing after an error, so that the file has no hole.
func (s *stream) drain(file *os.File, fail func(error)) {
	defer close(s.ended)
	var err error
	for c := range s.full {
		if err == nil && len(c.data) > 0 {
			if _, err = file.Write(c.data); err != nil {
				fail(err)
			}
		}
		s.spare <- c.data[:0]
		if c.written != nil {
			close(c.written)
		}
	}
	if err := file.Close(); err != nil {
		fail(err)
	}
}

func (s *stream) emptyBuffer() []byte {
	if len(s.spare) == 0 && s.made < maxBuffers {
		s.made++
		return make([]byte, 0, bufferSize)
	}
	return <-s.spare
}

func (s *stream) appended() {
	switch {
	case s.closed:
		s.buffer = s.buffer[:0]
	case len(s.buffer) > bufferSize-recordRoom:
		s.handOver(nil)
	}
}

func (s *stream) handOver(written chan struct{}) {
	s.size += int64(len(s.buffer))
	s.full <- chunk{s.buffer, written}
	s.buffer = s.emptyBuffer()
}

// flush waits for the disk without the lock, so that it stalls no writer.
func (s *stream) flush() {
	written := s.ended
	s.mu.Lock()
	if !s.closed {
		written = make(chan struct{})
		s.handOver(written)
	}
	s.mu.Unlock()
	<-written
}

func (s *stream) handedOver() int64 {
	if s == nil {
		return 0
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.size
}

func (s *stream) close() {
	s.mu.Lock()
	if !s.closed {
		s.size += int64(len(s.buffer))
		s.full <- chunk{data: s.buffer}
		s.buffer, s.closed = nil, true
		close(s.full)
	}
	s.mu.Unlock()
	<-s.ended
}
