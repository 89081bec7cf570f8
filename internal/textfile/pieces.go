package textfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const pieceSize = 64 << 10

// pieces checks a text a piece at a time, and gives every fault its line. The first piece that is
// not plain ASCII decides between UTF-8 and Windows-1252, since no file says which code page it is
// in. A text that then shows the other is refused: a name would be read in two ways.
type pieces struct {
	source       io.Reader
	limit        int64
	isUTF8       bool
	firstForeign *Error // at the first byte that is not UTF-8

	buffer      []byte
	ready, rest []byte // checked text, and the start of a character that the piece cut
	size        int64
	line        int // at which the next piece starts
	err         error
}

func (p *pieces) Read(out []byte) (int, error) {
	for len(p.ready) == 0 {
		if p.err != nil {
			return 0, p.err
		}
		p.next()
	}
	n := copy(out, p.ready)
	p.ready = p.ready[n:]
	return n, nil
}

func (p *pieces) next() {
	if p.buffer == nil {
		p.buffer = make([]byte, pieceSize)
	}
	n := copy(p.buffer, p.rest)
	for n < pieceSize && p.err == nil {
		var more int
		more, p.err = p.source.Read(p.buffer[n:])
		n += more
	}
	piece := p.buffer[:n]
	if !errors.Is(p.err, io.EOF) {
		piece = piece[:wholeRunes(piece)]
	}
	if p.err == nil {
		piece = bytes.TrimSuffix(piece, []byte{0}) // the next byte decides what it is
	}
	p.rest = p.buffer[len(piece):n]
	if fault, ours := errors.AsType[*Error](p.err); ours {
		p.err = p.errorAt(piece, len(piece), fault.Message)
	}
	if p.size += int64(len(piece)); p.size > p.limit {
		p.err = p.errorAt(piece, 0, tooLarge(p.limit))
		return
	}
	if at := blankTerminators(piece); at >= 0 {
		p.err = p.errorAt(piece, at, "this is binary data, not text; check that this is the right file. For a capture, use \"manetbed analyze\"")
		p.ready = piece[:firstInvalid(piece[:at])]
		return
	}
	p.ready = p.asUTF8(piece)
	p.line += bytes.Count(piece, []byte{'\n'})
}

// blankTerminators turns a NUL that ends a line into a space: programs in C, such as BRITE, print one
// with their string. It returns the offset of the first other NUL, or -1.
func blankTerminators(piece []byte) int {
	for from := 0; ; {
		at := bytes.IndexByte(piece[from:], 0)
		if at < 0 {
			return -1
		}
		if from += at; !bytes.HasPrefix(piece[from:], []byte("\x00\n")) {
			return from
		}
		piece[from] = ' '
	}
}

func (p *pieces) errorAt(piece []byte, offset int, message string) *Error {
	return &Error{Line: p.line + bytes.Count(piece[:offset], []byte{'\n'}), Message: message}
}

func (p *pieces) asUTF8(piece []byte) []byte {
	if isASCII(piece) {
		return piece
	}
	var sound []byte
	if p.firstForeign == nil {
		if utf8.Valid(piece) {
			p.isUTF8 = true
			return piece
		}
		sound = piece[:firstInvalid(piece)]
		p.firstForeign = p.errorAt(piece, len(sound), "the text is partly UTF-8, but a character in this line is not; type it again, and save the file as UTF-8")
	}
	if p.isUTF8 || showsUTF8(piece) {
		p.err = p.firstForeign
		return sound
	}
	text, _ := charmap.Windows1252.NewDecoder().Bytes(piece) // every byte stands for something
	return text
}

func isASCII(text []byte) bool {
	var bits uint64
	for ; len(text) >= 8; text = text[8:] {
		bits |= binary.LittleEndian.Uint64(text)
	}
	for _, b := range text {
		bits |= uint64(b)
	}
	return bits&0x8080808080808080 == 0
}

// showsUTF8 looks for what Windows-1252 does not form by chance, as it does with ß before a closing
// quote: an accented Latin letter, a dash or a quote, or two characters in a row.
func showsUTF8(text []byte) bool {
	for afterWide := false; len(text) > 0; {
		r, size := utf8.DecodeRune(text)
		wide := size > 1
		if wide && (afterWide || r < 0x180 || r >= 0x2000 && r < 0x2100) {
			return true
		}
		text, afterWide = text[size:], wide
	}
	return false
}

// firstInvalid is the length of the UTF-8 at the start of a text.
func firstInvalid(text []byte) (at int) {
	for at < len(text) {
		r, size := utf8.DecodeRune(text[at:])
		if r == utf8.RuneError && size == 1 {
			break
		}
		at += size
	}
	return at
}

// wholeRunes is the length of a text without a last character that is cut short.
func wholeRunes(text []byte) int {
	for at := max(len(text)-utf8.UTFMax+1, 0); at < len(text); at++ {
		if !utf8.FullRune(text[at:]) {
			return at
		}
	}
	return len(text)
}
