package loader

import (
	"strings"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
)

const farApart = "nodes: [{name: a, position: [0, 0]}, {name: b, position: [900, 0]}]\n"

func TestWiresTakeNothingFromTheRadio(t *testing.T) {
	p := planOf(t, farApart+"radio: {loss: 50%, rate: 1Mbit}\nwires: [{from: b, to: a, one_way: true, delay: 2ms}]\n"+
		"events: [{at: 1s, cut: [a, b]}, {at: 2s, restore: [a, b]}]", Options{})
	equal(t, "links", p.Links, []plan.Link{{From: 1, Signal: -50, Quality: plan.Quality{Delay: 2 * time.Millisecond, Queue: 100}}})
	equal(t, "over time", []string{linksAt(p, 0), linksAt(p, time.Second), linksAt(p, 2*time.Second)}, []string{"b>a", "", "b>a"})
}

func TestWiresThatCannotBeAreRefused(t *testing.T) {
	const wire = "wires: [{from: a, to: b}]\n"
	for text, words := range map[string]string{
		wire + "links: [{from: a, to: b}]":                         "move them to links",
		wire + farApart + "radio: {mac: csma}":                     "mac: csma",
		wire + farApart + "radio: {fading: rayleigh}":              "fading",
		"wires: [{from: a, to: c}]\n" + farApart:                   `"c"`,
		"wires: [{from: a, to: b}, {from: b, to: a}]\n" + farApart: "listed twice",
		"wires: [{from: a, to: b, jitter: 1ms}]\n" + farApart:      "jitter",
	} {
		inFolder(t, text)
		if _, err := Load("s.yaml", Options{}); err == nil || !strings.HasPrefix(err.Error(), "s.yaml:1:") || !strings.Contains(err.Error(), words) {
			t.Errorf("%s\ngives %v, want %q", text, err, words)
		}
	}
}
