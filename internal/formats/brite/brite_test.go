package brite

import (
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/formats/formattest"
)

const quirks = "Topology: ( 3 Nodes, 3 Edges )\n" +
	"Model (5 - TopDown)\n" +
	"Model ( 2 ): 3 1000 100 1 2 1 10 1024\x00\n" +
	`
Nodes: (3)
7	1	2.5	2	2	-1	RT_NODE
8 0.00 3.00 2 2 -1 RT_NODE
9 4 0 2 2 -1 RT_NODE

Edges: ( 3 ):
0	7	8	1.1		0.25	10.0	-1	-1	E_RT	U
1 8 9 5.0 -1.00 0.5 -1 -1 E_AS U
2 9 7 3.9 1.5E1 1024 -1 -1 E_RT D
`

func TestQuirks(t *testing.T) {
	for _, text := range []string{quirks, strings.TrimSpace(quirks), strings.ReplaceAll(quirks, "\n", "\r\n")} {
		formattest.IsGraph(t, formattest.MustRead(t, Format, text, formats.Options{}), `
			7 at 1000 2500 0
			8 at 0 3000 0
			9 at 4000 0 0
			7>8 delay 250µs rate 1e+07
			8>7 delay 250µs rate 1e+07
			8>9 rate 500000
			9>8 rate 500000
			9>7 delay 15ms rate 1.024e+09
			unused: the types and AS numbers
			unused: the delays of -1, which mean none`)
	}
}

func TestAFileCutAnywhereIsRefused(t *testing.T) {
	for end := range len(strings.TrimSpace(quirks)) {
		if _, err := formattest.Read(Format, quirks[:end], formats.Options{}); err == nil {
			t.Errorf("%q is accepted", quirks[:end])
		}
	}
}

func TestFaultsNameTheirLine(t *testing.T) {
	for _, fault := range []struct {
		from, to string
		line     int
		words    string
	}{
		{"Topology", "Topography", 1, "a BRITE file starts"},
		{"Model (5", "Muddle (5", 2, "no Model line"},
		{"8 0.00", "8\x00 0.00", 7, "binary data"},
		{"9 4 0 2 2 -1 RT_NODE", "9 4", 8, "needs its id, x and y"},
		{"1 8 9", "1 8 nine", 12, "no node's id"},
		{"0.25", "-0.25", 11, "delay_ms"},
		{"E_RT D", "E_RT X", 13, "U for undirected"},
		{"3 Edges", "4 Edges", 13, "3 of the 4 edges"},
	} {
		formattest.Refuses(t, Format, strings.Replace(quirks, fault.from, fault.to, 1), formats.Options{}, fault.line, fault.words)
	}
}

func FuzzRead(f *testing.F) { formattest.Fuzz(f, Format, quirks) }
