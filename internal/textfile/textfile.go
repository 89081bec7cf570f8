// Package textfile reads text as people save it: gzipped or not, in UTF-8, UTF-16 or Windows-1252,
// with or without a byte-order mark, and with any line ending. What comes out is UTF-8 with line feeds.
package textfile

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"unicode/utf8"
)

const (
	headSize = 256 << 10
	maxSize  = 4 << 30 // of any text, after unpacking
)

// Error is a fault at a place in a text. Line and Column count from 1, and are 0 if unknown.
type Error struct {
	Line, Column int
	Message      string
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Message) }

// ErrorAt places a message at a byte offset.
func ErrorAt(text []byte, offset int, format string, args ...any) *Error {
	before := text[:min(max(offset, 0), len(text))]
	return &Error{
		Line:    1 + bytes.Count(before, []byte{'\n'}),
		Column:  1 + utf8.RuneCount(before[bytes.LastIndexByte(before, '\n')+1:]),
		Message: fmt.Sprintf(format, args...),
	}
}

// Reader streams decoded text. A fault in the text is an *Error, which follows the text before it.
type Reader struct {
	text   *bufio.Reader
	pieces *pieces
	warned bool // by All
}

// NewReader recognises the packing and the encoding from the first bytes.
func NewReader(source io.Reader) (*Reader, error) {
	raw, err := unpack(bufio.NewReader(source))
	if err != nil {
		return nil, err
	}
	decoded, known := decode(raw)
	p := &pieces{source: &lineFeeds{source: decoded}, isUTF8: known, line: 1, limit: maxSize}
	return &Reader{text: bufio.NewReaderSize(p, headSize), pieces: p}, nil
}

func (r *Reader) Read(p []byte) (int, error) { return r.text.Read(p) }

// Head shows the start of the text without consuming it. A read error comes with a later read.
func (r *Reader) Head() []byte {
	head, _ := r.text.Peek(headSize)
	return head[:wholeRunes(head)]
}

// All reads a text of at most limit bytes. It hands its doubts to warn, and Doubts does not repeat them.
func (r *Reader) All(limit int64, warn func(string)) ([]byte, error) {
	text, err := io.ReadAll(io.LimitReader(r.text, limit+1))
	switch {
	case err != nil:
		return nil, err
	case int64(len(text)) > limit:
		return nil, &Error{Line: 1 + bytes.Count(text[:limit], []byte{'\n'}), Message: tooLarge(limit)}
	}
	for _, doubt := range r.Doubts() {
		warn(doubt)
	}
	r.warned = true
	return text, nil
}

// Doubts lists the guesses that reading has made so far, for a warning.
func (r *Reader) Doubts() []string {
	if r.pieces.firstForeign == nil || r.warned {
		return nil
	}
	return []string{"the text is not UTF-8, and is read as Windows-1252; save it as UTF-8 if names look wrong"}
}

func tooLarge(limit int64) string {
	return fmt.Sprintf("the text is larger than the limit of %d MiB; check that this is the right file", limit>>20)
}
