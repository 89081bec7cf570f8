// Package xmlfile streams the elements of an XML text, with the line of each and within the limits
// on nesting and size. Entities that a file defines are never expanded.
package xmlfile

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/textfile"
)

// Reader walks down a text that is already UTF-8, whatever its declaration says.
type Reader struct {
	decoder *xml.Decoder
	source  *bounded
	depth   int
}

// Element is a start tag.
type Element struct {
	Name       string // in lower case, without its namespace
	Line       int
	Attributes []xml.Attr
}

// Attribute returns a value without the spaces around it, or "". The name may be in any letter case.
func (e Element) Attribute(name string) string {
	for _, attribute := range e.Attributes {
		if strings.EqualFold(attribute.Name.Local, name) {
			return strings.TrimSpace(attribute.Value)
		}
	}
	return ""
}

// Errorf places a message at the element.
func (e Element) Errorf(format string, args ...any) error {
	return &textfile.Error{Line: e.Line, Message: fmt.Sprintf(format, args...)}
}

// bounded fails once one token has taken too much.
type bounded struct {
	io.Reader
	taken int
}

var errTooLong = fmt.Errorf("a tag or a text is longer than %d MiB", formats.MaxLine>>20)

func (b *bounded) Read(p []byte) (int, error) {
	if b.taken > formats.MaxLine {
		return 0, errTooLong
	}
	n, err := b.Reader.Read(p)
	b.taken += n
	return n, err
}

// Open reads up to the root element.
func Open(text io.Reader) (*Reader, Element, error) {
	r := &Reader{source: &bounded{Reader: text}}
	r.decoder = xml.NewDecoder(bufio.NewReaderSize(r.source, 64<<10))
	r.decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	r.decoder.Entity = xml.HTMLEntity
	for {
		line := r.line()
		token, err := r.next()
		if err != nil {
			return nil, Element{}, err
		}
		if start, found := token.(xml.StartElement); found {
			return r, Element{strings.ToLower(start.Name.Local), line, start.Attr}, nil
		}
	}
}

// Root returns the name of the root element of a text that starts with head, or "".
func Root(head []byte) string {
	if !bytes.HasPrefix(bytes.TrimSpace(head), []byte("<")) {
		return ""
	}
	_, root, _ := Open(bytes.NewReader(head))
	return root.Name
}

func (r *Reader) line() int {
	line, _ := r.decoder.InputPos()
	return line
}

func (r *Reader) next() (xml.Token, error) {
	r.source.taken = 0
	token, err := r.decoder.Token()
	if err != nil {
		return nil, r.placed(err)
	}
	switch token.(type) {
	case xml.StartElement:
		if r.depth++; r.depth > formats.MaxDepth {
			return nil, r.placed(fmt.Errorf("elements are nested deeper than %d", formats.MaxDepth))
		}
	case xml.EndElement:
		r.depth--
	}
	return token, nil
}

func (r *Reader) placed(err error) error {
	message := err.Error()
	switch syntax, bad := errors.AsType[*xml.SyntaxError](err); {
	case errors.Is(err, io.EOF):
		message = "the file holds no XML element; check that this is the right file"
	case bad && strings.Contains(syntax.Msg, "unexpected EOF"):
		message = "the XML ends before its elements are closed; is the file cut short?"
	case bad:
		message = "not valid XML: " + syntax.Msg + "; mend the file or export it again"
	}
	return &textfile.Error{Line: r.line(), Message: message}
}

// Children hands each child of the current element to visit, and reads up to that element's end.
// visit may call Children or Text for its child; what it leaves unread is passed over.
func (r *Reader) Children(visit func(Element) error) error {
	return r.readToEnd(visit, func(xml.CharData) {})
}

// Text returns the text in the current element, without the spaces around it, and reads up to its end.
func (r *Reader) Text() (string, error) {
	return r.TextAndChildren(func(Element) error { return nil })
}

// TextAndChildren does the work of Text and of Children, for an element that may hold either.
func (r *Reader) TextAndChildren(visit func(Element) error) (string, error) {
	var text strings.Builder
	err := r.readToEnd(visit, func(part xml.CharData) { text.Write(part) })
	return strings.TrimSpace(text.String()), err
}

func (r *Reader) readToEnd(visit func(Element) error, text func(xml.CharData)) error {
	for own := r.depth; r.depth >= own; {
		line := r.line()
		token, err := r.next()
		if err != nil {
			return err
		}
		switch token := token.(type) {
		case xml.StartElement:
			if r.depth == own+1 {
				err = visit(Element{strings.ToLower(token.Name.Local), line, token.Attr})
			}
		case xml.CharData:
			if r.depth == own {
				text(token)
			}
		}
		if err != nil {
			return err
		}
	}
	if r.depth == 0 {
		return r.checkRest()
	}
	return nil
}

// checkRest refuses a second document, and lets a fault at the end of the packing show.
func (r *Reader) checkRest() error {
	for {
		token, err := r.decoder.Token()
		if _, another := token.(xml.StartElement); another {
			return r.placed(errors.New("a second XML document starts here; keep one in a file"))
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return r.placed(err)
		}
	}
}
