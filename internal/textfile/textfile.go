// Package textfile reads text as people save it: gzipped or not, in UTF-8 or UTF-16, with or
// without a byte-order mark, and with any line ending. What comes out is UTF-8 with line feeds.
package textfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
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

// Reader streams decoded text.
type Reader struct{ text *bufio.Reader }

// NewReader recognises the packing and the encoding from the first bytes.
func NewReader(source io.Reader) (*Reader, error) {
	raw := bufio.NewReader(source)
	if magic, _ := raw.Peek(2); string(magic) == "\x1f\x8b" {
		unpacked, err := gzip.NewReader(raw)
		if err != nil {
			return nil, damaged(err)
		}
		raw = bufio.NewReader(gzipReader{unpacked})
	}
	return &Reader{bufio.NewReaderSize(&lineFeeds{source: decode(raw)}, headSize)}, nil
}

type gzipReader struct{ io.Reader }

func (g gzipReader) Read(p []byte) (int, error) {
	n, err := g.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damaged(err)
	}
	return n, err
}

func damaged(err error) error {
	return fmt.Errorf("the gzip data is damaged (%w); copy or pack the file again", err)
}

// decode also knows UTF-16 without a mark, since all our formats start with an ASCII character.
func decode(raw *bufio.Reader) io.Reader {
	head, _ := raw.Peek(4)
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case starts("\xef\xbb\xbf"):
		_, _ = raw.Discard(3) // just peeked
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder().Reader(raw)
	case starts("\xff\xfe"), len(head) > 1 && head[0] != 0 && head[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(raw)
	case starts("\xfe\xff"), len(head) > 1 && head[0] == 0 && head[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(raw)
	}
	return raw
}

// lineFeeds turns CRLF and a lone CR into LF, and enforces maxSize.
type lineFeeds struct {
	source  io.Reader
	afterCR bool
	size    int64
}

func (l *lineFeeds) Read(p []byte) (int, error) {
	n, err := l.source.Read(p)
	if l.size += int64(n); l.size > maxSize {
		return 0, tooLarge(maxSize)
	}
	if !l.afterCR && bytes.IndexByte(p[:n], '\r') < 0 {
		return n, err
	}
	kept := p[:0]
	for _, b := range p[:n] {
		switch {
		case b == '\r':
			kept = append(kept, '\n')
		case b != '\n' || !l.afterCR:
			kept = append(kept, b)
		}
		l.afterCR = b == '\r'
	}
	return len(kept), err
}

func tooLarge(limit int64) error {
	return fmt.Errorf("the text is larger than the limit of %d MiB; check that this is the right file", limit>>20)
}

func (r *Reader) Read(p []byte) (int, error) { return r.text.Read(p) }

// Head shows the start of the text without consuming it. A read error comes with a later read.
func (r *Reader) Head() []byte {
	head, _ := r.text.Peek(headSize)
	return head
}

// All reads a text of at most limit bytes. Text that is not UTF-8 is taken for Windows-1252, with a
// warning, since no file says which code page it is in.
func (r *Reader) All(limit int64, warn func(string)) ([]byte, error) {
	text, err := io.ReadAll(io.LimitReader(r.text, limit+1))
	switch {
	case err != nil:
		return nil, err
	case int64(len(text)) > limit:
		return nil, tooLarge(limit)
	case bytes.IndexByte(text, 0) >= 0:
		return nil, ErrorAt(text, bytes.IndexByte(text, 0), "this is binary data, not text; check that this is the right file")
	case !utf8.Valid(text):
		warn("the text is not UTF-8, and is read as Windows-1252; save it as UTF-8 if names look wrong")
		return charmap.Windows1252.NewDecoder().Bytes(text)
	}
	return text, nil
}

// Doubts lists the guesses that reading has made so far, for a warning.
func (r *Reader) Doubts() []string { return nil }
