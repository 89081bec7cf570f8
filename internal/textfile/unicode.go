package textfile

import (
	"bufio"
	"bytes"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// decode turns UTF-16 and UTF-32 into UTF-8. known is false if the start does not tell the encoding.
func decode(raw *bufio.Reader) (text io.Reader, known bool) {
	head, _ := raw.Peek(raw.Size())
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	utf16 := func(order unicode.Endianness) io.Reader {
		return unicode.UTF16(order, unicode.UseBOM).NewDecoder().Reader(raw)
	}
	switch {
	case starts("\xef\xbb\xbf"):
		_, _ = raw.Discard(3) // just peeked
		return raw, true
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder().Reader(raw), true
	case starts("\xff\xfe"), starts("\xfe\xff"): // the mark sets the order
		return utf16(unicode.LittleEndian), true
	}
	if order, wide := unmarkedUTF16(head); wide {
		return utf16(order), true
	}
	return raw, false
}

// unmarkedUTF16 goes by the zero halves of Latin characters: most of them, or else the first.
func unmarkedUTF16(head []byte) (order unicode.Endianness, wide bool) {
	for _, sample := range [][]byte{head, head[:min(2, len(head))]} {
		var little, big int
		for i := 0; i+1 < len(sample); i += 2 {
			switch first, second := sample[i], sample[i+1]; {
			case first != 0 && second == 0:
				little++
			case first == 0 && second != 0:
				big++
			}
		}
		if 4*max(little, big) > len(sample) {
			return little > big, true
		}
	}
	return order, false
}

// lineFeeds turns CRLF and a lone CR into LF.
type lineFeeds struct {
	source  io.Reader
	afterCR bool
}

func (l *lineFeeds) Read(p []byte) (int, error) {
	n, err := l.source.Read(p)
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
