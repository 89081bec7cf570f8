package xmlfile

import (
	"fmt"
	"strings"
	"testing"
)

func outline(text string) string {
	var seen []string
	r, _, err := Open(strings.NewReader(text))
	if err == nil {
		err = r.Children(func(e Element) (err error) {
			var inner string
			if e.Name == "text" {
				inner, err = r.Text()
			}
			seen = append(seen, fmt.Sprintf("%d:%s:%s%s", e.Line, e.Name, e.Attribute("id"), inner))
			return err
		})
	}
	if err != nil {
		return err.Error()
	}
	return strings.Join(seen, " ")
}

func TestElementsAndFaultsHaveTheirLines(t *testing.T) {
	for text, want := range map[string]string{
		"<?xml version='1.0' encoding='UTF-16'?>\n<r>\n<A ID=' 1 '><b/></A>\n<x:text> é <b>no</b></x:text></r>\n": "3:a:1 4:text:é",
		"<r>\n<a>\n<b":             "line 3: the XML ends before",
		"<r/>\n<r/>":               "line 2: a second XML document",
		"words":                    "line 1: the file holds no XML",
		strings.Repeat("<a>", 200): "line 1: elements are nested deeper than 100",
		"<!DOCTYPE r [<!ENTITY e 'x'>]><r>&e;</r>": "line 1: not valid XML: invalid character entity",
	} {
		if got := outline(text); !strings.HasPrefix(got, want) {
			t.Errorf("%.40q gives %q, want %q", text, got, want)
		}
	}
}
