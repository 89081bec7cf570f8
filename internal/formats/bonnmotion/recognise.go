package bonnmotion

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/manetbed/manetbed/internal/formats"
)

const linesToJudge = 50

var mark3D = regexp.MustCompile(`(?i)^\s*#[ \t]*3D[ \t]*(\n|$)`)

// marked3D finds the comment that BonnMotion writes above waypoints with a height.
func marked3D(head []byte) bool { return mark3D.Match(head) }

// recognise has mostly numbers to go by, and must leave alone a table of them without a header.
func recognise(head []byte) formats.Kind {
	rows, javaZeros := leadingRows(head)
	if len(rows) == 0 {
		return formats.Other
	}
	likeFirst := func(same func(row []float64) bool) bool {
		return !slices.ContainsFunc(rows, func(row []float64) bool { return !same(row) })
	}
	width := len(rows[0])
	columns := likeFirst(func(row []float64) bool { return len(row) == width })
	oneStart := likeFirst(func(row []float64) bool { return row[0] == rows[0][0] })
	var found bool
	switch {
	case marked3D(head):
		found = true
	case columns && (width == 3 || width == 4): // nodes that stand, or an edge list
		found = javaZeros
	case columns && width < 9:
		found = oneStart && (width == 6 || width == 8) && rises(rows[0])
	default: // most lines, so that a file with a fault is still known, and the fault is shown
		ways := slices.DeleteFunc(slices.Clone(rows), func(row []float64) bool { return len(row) < 6 })
		rising := len(slices.DeleteFunc(slices.Clone(ways), func(row []float64) bool { return !rises(row) }))
		found = rising > 0 && 2*rising >= len(ways)
	}
	if found {
		return formats.Movement
	}
	return formats.Other
}

// leadingRows returns the numbers up to the first other word, and whether each row starts with 0.0 as
// BonnMotion spells it.
func leadingRows(head []byte) (rows [][]float64, javaZeros bool) {
	javaZeros = true
	for line := range bytes.Lines(head) {
		line, _, _ = bytes.Cut(line, []byte("#"))
		var row []float64
		for word := range bytes.FieldsSeq(line) {
			value, ok := parseNumber(word)
			if !ok && len(row) >= 9 { // more than the columns before a table's first name
				return append(rows, row), false
			} else if !ok {
				return rows, false
			}
			javaZeros = javaZeros && (row != nil || string(word) == "0.0")
			row = append(row, value)
		}
		if row != nil {
			rows = append(rows, row)
		}
		if len(rows) == linesToJudge {
			break
		}
	}
	return rows, javaZeros
}

// rises says whether a row starts with waypoints, in 2D or 3D, whose time goes on.
func rises(row []float64) bool {
	for _, size := range []int{3, 4} {
		var times []float64
		for i := 0; i+size <= len(row) && len(times) < 8; i += size {
			times = append(times, row[i])
		}
		if len(times) > 1 && slices.IsSorted(times) && times[0] < times[len(times)-1] {
			return true
		}
	}
	return false
}
