package textfile

import (
	"bufio"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
)

// Real traces pack to a tenth or a fiftieth. Past anyRatioSize, far more than that is refused
// without waiting for maxSize.
const (
	maxRatio     = 500
	anyRatioSize = 128 << 20
)

func unpack(raw *bufio.Reader) (*bufio.Reader, error) {
	if magic, _ := raw.Peek(2); string(magic) != "\x1f\x8b" {
		return raw, nil
	}
	packed := &counter{source: raw}
	unpacked, err := gzip.NewReader(packed)
	if err != nil {
		return nil, damaged(err)
	}
	return bufio.NewReader(&gzipReader{packed, counter{source: unpacked}}), nil
}

type counter struct {
	source io.Reader
	size   int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.source.Read(p)
	c.size += int64(n)
	return n, err
}

type gzipReader struct {
	packed   *counter
	unpacked counter
}

func (g *gzipReader) Read(p []byte) (int, error) {
	if g.unpacked.size > max(anyRatioSize, maxRatio*g.packed.size) {
		return 0, &Error{Line: 1, Message: fmt.Sprintf("the gzip data unpacks to more than the limit of %d times its size; check that this is the right file, and unpack it first", maxRatio)}
	}
	n, err := g.unpacked.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged(err)
	}
	return n, err
}

func damaged(err error) error {
	return &Error{Line: 1, Message: fmt.Sprintf("the gzip data is damaged (%v); copy or pack the file again", err)}
}
