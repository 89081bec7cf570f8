package table

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/manetbed/manetbed/internal/textfile"
)

// A row is cells without the spaces around them.
type row []string

func split(text []byte, separator rune) *csv.Reader {
	cells := csv.NewReader(bytes.NewReader(text))
	cells.Comma, cells.FieldsPerRecord, cells.TrimLeadingSpace = separator, -1, separator != '\t'
	return cells
}

// trimAfterQuotes removes the spaces behind a closing quote, which encoding/csv refuses.
func trimAfterQuotes(text []byte, separator rune) []byte {
	if !bytes.Contains(text, []byte(`" `)) && (separator == '\t' || !bytes.Contains(text, []byte("\"\t"))) {
		return text
	}
	spaces := `[ \t]+`
	if separator == '\t' {
		spaces = ` +`
	}
	return regexp.MustCompile(`(?m)"`+spaces+`($|`+regexp.QuoteMeta(string(separator))+`)`).ReplaceAll(text, []byte(`"$1`))
}

func tidy(cells []string) row {
	for i, cell := range cells {
		cells[i] = strings.TrimSpace(cell)
	}
	return cells
}

// numbers counts the cells that start with a digit.
func (cells row) numbers() (count int) {
	for _, cell := range cells {
		if cell != "" && cell[0] >= '0' && cell[0] <= '9' {
			count++
		}
	}
	return count
}

// cell is empty for a column that the table lacks.
func (h *header) cell(cells row, of role) string {
	if c := h.columns[of]; c != nil && c.index < len(cells) {
		return cells[c.index]
	}
	return ""
}

// isAbsent knows how programs write that they have no value.
func isAbsent(cell string) bool {
	return len(cell) <= 4 && slices.Contains([]string{"", "-", "na", "n/a", "#n/a", "nan", "null", "none"}, strings.ToLower(cell))
}

// eachRow visits the rows of data, and gives an error the line of its row.
func (r *reader) eachRow(visit func(cells row, line int) error) error {
	rows, count := split(r.body, r.separator), 0
	for {
		record, err := rows.Read()
		if fault, malformed := errors.AsType[*csv.ParseError](err); malformed {
			return &textfile.Error{Line: r.line + fault.StartLine, Message: `a quote is not closed, or stands inside a cell; put the whole cell in quotes, and write "" for each quote in it`}
		}
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		cells := tidy(record)
		if r.isFiller(cells) || count == 0 && r.takeUnits(cells) {
			continue
		}
		line, _ := rows.FieldPos(0)
		switch count, err = count+1, r.checkWidth(cells); {
		case err != nil:
		case len(cells) < r.width() && rows.InputOffset() == int64(len(r.body)) && !bytes.HasSuffix(r.body, []byte("\n")):
			err = errors.New("the file ends in the middle of a row; is it cut short?")
		default:
			err = visit(cells, r.line+line)
		}
		if err != nil {
			return &textfile.Error{Line: r.line + line, Message: err.Error()}
		}
	}
	if count == 0 {
		return r.headerError("there are no rows below the header; check that this is the right file")
	}
	return nil
}

// isFiller is true of empty rows, comments and a repeated header. A name may start with # too, but has no space after it.
func (r *reader) isFiller(cells row) bool {
	alone := !slices.ContainsFunc(cells[1:], func(cell string) bool { return cell != "" && cell != "-" })
	return alone && (cells[0] == "" || cells[0] == "-" || cells[0] == "```" || cells[0][0] == '#') || strings.HasPrefix(cells[0], "# ") || r.isRepeatedBy(cells)
}

// takeUnits reads a row of units below the header.
func (r *reader) takeUnits(cells row) bool {
	var given []*column
	for _, c := range r.columns {
		if c == nil || !c.role.isNumber() || isAbsent(r.cell(cells, c.role)) {
			continue
		}
		if !c.role.hasUnit(bareUnit(cells[c.index])) {
			return false
		}
		given = append(given, c)
	}
	for _, c := range given {
		if c.unit == "" {
			c.unit = bareUnit(cells[c.index])
		}
	}
	return len(given) > 0
}

// checkWidth lets a row leave out optional cells at its end.
func (r *reader) checkWidth(cells row) error {
	for index, cell := range cells {
		if cell != "" && index >= r.width() {
			return fmt.Errorf("the row has more cells than the header's %d; put quotes around a cell that holds %q", r.width(), r.separator)
		}
	}
	for _, c := range r.columns {
		if c != nil && c.index >= len(cells) && !c.role.isOptional() {
			return fmt.Errorf("the row ends before the column %.40q; is the file cut short?", c.title)
		}
	}
	return nil
}

// width counts the columns up to the last that has a title.
func (h *header) width() int {
	width := len(h.titles)
	for h.titles[width-1] == "" {
		width--
	}
	return width
}

func (of role) isOptional() bool {
	return of == zRole || of == directionRole || of == stateRole || slices.Contains(valueRoles, of)
}
