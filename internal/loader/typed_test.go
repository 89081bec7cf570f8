package loader

import (
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/manetbed/manetbed/internal/protocols"
	"github.com/manetbed/manetbed/topologies"
)

const asTyped = `duration: 1.5m

area: [800.5, 600.25]
radio:
  range: 0.25km
  rate: 1.5Mbit
mobility: {model: random-waypoint, speed: 0.5..1.5m/s, pause: 2.5s}
routing: {protocol: olsr, metric: rssi, stretch: 1.05}
nodes:
  - name: zürich
    radio:
      loss: 0.125%
  - {name: no}
  - {name: on}
  - {name: 010}
  - {name: 1e3}
flows:
  - {from: zürich, to: 010, rate: 2.5pps, on_time: exponential 1.5s, off_time: 1s}
events:
  - {at: 1.5s, cut: [no, on]}
expect:
  - delivery >= 90.5% from 2.5s
`

func TestAScenarioAsPeopleSaveItGivesTheSamePlan(t *testing.T) {
	planFor := func(text string) (got any) {
		resolved, err := load(strings.NewReader(text), "s.yaml", ".", Options{Protocols: protocols.Options()})
		if err != nil {
			return err
		}
		p := resolved.Plan()
		equal(t, "names", p.Names(), []string{"z-rich", "no", "on", "010", "1e3"})
		p.Expect[0].Text = "" // stays as typed
		return *p
	}
	want := planFor(asTyped)
	if err, failed := want.(error); failed {
		t.Fatal(err)
	}
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(asTyped, "\n", "\r\n"))
	windows, _ := charmap.Windows1252.NewEncoder().String(asTyped)
	for form, text := range map[string]string{
		"byte-order mark": "\ufeff" + asTyped,
		"UTF-16 and CRLF": utf16,
		"Windows-1252":    windows,
		"trailing blanks": strings.ReplaceAll(asTyped, "\n", " \t\n"),
		"a tab a level":   strings.ReplaceAll(asTyped, "  ", "\t"),
		"tabs in lines":   strings.NewReplacer(": ", ":\t", ", ", ",\t").Replace(asTyped),
		"tabs at dashes":  strings.NewReplacer("      ", "\t\t", "    ", "\t", "  - ", "-\t", "  ", "\t").Replace(asTyped),
		"keys":            regexp.MustCompile(`\w+:`).ReplaceAllStringFunc(asTyped, strings.ToUpper),
		"units, choices":  regexp.MustCompile(`\.\d+[a-zA-Z/]+|olsr|rssi|random-|exponential|delivery`).ReplaceAllStringFunc(asTyped, strings.ToUpper),
		"decimal commas":  regexp.MustCompile(`(\d)\.(\d)`).ReplaceAllString(asTyped, "$1,$2"),
		"a loose accent":  strings.Replace(asTyped, "ü", "u\u0308", 1),
	} {
		equal(t, form, planFor(text), want)
	}
}

func TestAGuessedEncodingIsTold(t *testing.T) {
	var warnings []string
	p := planOf(t, "nodes: [{name: a, label: Caf\xe9 \x80}]", Options{Warn: func(text string) { warnings = append(warnings, text) }})
	equal(t, "label", p.Nodes[0].Label, "Café €")
	equal(t, "warnings", warnings, []string{"s.yaml: the text is not UTF-8, and is read as Windows-1252; save it as UTF-8 if names look wrong"})
}

func TestNamesInOtherScripts(t *testing.T) {
	p := planOf(t, "links: [{from: 東京, to: 大阪}, {from: 大阪, to: Москва}]\nevents: [{at: 1s, cut: [Москва, 大阪]}]", Options{})
	equal(t, "labels", []string{p.Nodes[0].Label, p.Nodes[1].Label, p.Nodes[2].Label}, []string{"東京", "大阪", "Москва"})
	equal(t, "directions", len(p.Links), 4)
}

func TestCommasBetweenDigits(t *testing.T) {
	for position, want := range map[string]topologies.Point{
		"[1,5]": {X: 1, Y: 5}, "[1,500,2]": {X: 1, Y: 500, Z: 2}, "[1,5, -2,5]": {X: 1.5, Y: -2.5}, "[1.5,2, 3]": {X: 1.5, Y: 2, Z: 3},
	} {
		equal(t, position, *planOf(t, "nodes: [{name: a, position: "+position+"}]", Options{}).Nodes[0].Mobility.Start, want)
	}
	for text, want := range map[string]string{
		"nodes: [{name: a, position: [1,5, 2]}]": "s.yaml:1:30: 1,5 may be one number or two; write 1.5, or put a space after the comma",
		nodesAB + "radio: {range: 1,500m}":       "s.yaml:2:16: range 1,500 may have a decimal comma or one for thousands; write 1.500 or 1500",
		nodesAB + "area: [1,000, 1,000]":         "area 1,000 may have a decimal comma",
		"nodes: [{name: a, count: 1,000}]":       `"1,000" is not a whole number`,
	} {
		if _, err := loadText(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}

func TestTabsInACommandStay(t *testing.T) {
	p := planOf(t, nodesAB+"routing:\n  command: |\n    cat <<-END\n    \tx 1,5\n    END\n", Options{})
	equal(t, "command", p.Nodes[0].Routing.Command, "cat <<-END\n\tx 1,5\nEND\n")
}

func TestSetTakesAnyLetterCaseAndDecimalCommas(t *testing.T) {
	equal(t, "plan",
		planOf(t, byGeometry, Options{Set: []string{"Nodes.gate.Radio.Range=0,5KM", "Expect=", "RADIO={delay: 1,5ms}"}}).Nodes,
		planOf(t, byGeometry, Options{Set: []string{"nodes.gate.radio.range=500m", "expect=", "radio={delay: 1.5ms}"}}).Nodes)
}
