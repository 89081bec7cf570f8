// Package table reads CSV files of positions, of links, and of links over time.
package table

import (
	"bytes"
	"fmt"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/graphdata"
	"github.com/manetbed/manetbed/internal/textfile"
)

// Format is CSV, with commas, semicolons, tabs or bars between the cells.
var Format = formats.Format{Name: "csv", Settings: []string{"decimal", "dates", "units", "degrees", "directed"}, Recognise: recognise, Read: read}

// recognise takes a header that lacks a column too, so that the error can name it.
func recognise(head []byte) formats.Kind {
	if start := bytes.TrimSpace(head); bytes.HasPrefix(start, []byte("<")) || bytes.HasPrefix(start, []byte("{")) {
		return formats.Other
	}
	switch h := findHeader(head); {
	case h == nil:
		return formats.Other
	case h.ofLinks():
		return formats.Graph
	}
	return formats.Movement
}

// A reader goes through the rows twice: first to see how the file spells its values, and then to read them.
type reader struct {
	*graphdata.Graph
	*header
	options formats.Options
	body    []byte // the text below the header
	decimal byte
	clock   clock
}

func read(text *textfile.Reader, o formats.Options) (*formats.Contents, error) {
	r := &reader{Graph: graphdata.New(), options: o}
	all, err := text.All(formats.MaxWhole, func(doubt string) { r.Doubt("%s", doubt) })
	if err != nil {
		return nil, err
	}
	if r.header = findHeader(all); r.header == nil {
		return nil, &textfile.Error{Line: 1, Message: "no row names the columns; put a header above the data, such as time,node,x,y or from,to or time,from,to,rssi"}
	}
	r.body = trimAfterQuotes(all[r.end:], r.separator)
	readRows := r.readPositions
	if r.ofLinks() {
		readRows = r.readLinks
	}
	for _, step := range []func() error{r.chooseColumns, r.settleUnits, r.survey, readRows} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	r.doubtTwins()
	r.SkipNames("columns", r.unused())
	return r.Contents, nil
}

// key spells a setting as the scenario has it.
func (r *reader) key(name string) string {
	return strings.TrimPrefix(r.options.Section+"."+name, ".")
}

func (r *reader) headerError(format string, args ...any) error {
	return &textfile.Error{Line: r.line, Message: fmt.Sprintf(format, args...)}
}

// node takes a cell as text, whatever it looks like. An accent may be a character of its own or not.
func (r *reader) node(cells row, of role) (int, error) {
	id := r.cell(cells, of)
	if id == "" {
		return 0, fmt.Errorf("%.40q is empty; name a node, or remove the row", r.columns[of].title)
	}
	return r.Node(norm.NFC.String(id))
}

// doubtTwins tells of names that are probably one node.
func (r *reader) doubtTwins() {
	seen := map[string]string{}
	for _, node := range r.Nodes {
		plain := strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(norm.NFKC.String(node.ID)), ".0"), ".")
		if twin, found := seen[plain]; found {
			r.Doubt("%.40q and %.40q are two nodes; spell them alike if they are one", twin, node.ID)
			return
		}
		seen[plain] = node.ID
	}
}
