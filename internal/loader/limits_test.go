package loader

import (
	"fmt"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/address"
)

func TestPastALimit(t *testing.T) {
	nested := func(depth int) string { return "expect: " + strings.Repeat("[", depth) + strings.Repeat("]", depth) }
	tooMany := func(key string, most int) string { return key + ": [" + strings.Repeat("a,", most) + "\n a]" }
	multiplied := func(value string) string {
		text := "a0: &a0 " + value + "\n"
		for i := range 12 {
			text += fmt.Sprintf("a%d: &a%[1]d [%s]\n", i+1, strings.Repeat(fmt.Sprintf("*a%d, ", i), 10))
		}
		return text
	}
	for i, c := range []struct{ text, want string }{
		{strings.Repeat("#", maxScenarioSize+1), "s.yaml:1: the text is larger than the limit of 32 MiB"},
		{nested(33), "s.yaml:1:41: the nesting is deeper than the limit of 32"},
		{nested(20_000), "s.yaml:1: the nesting is deeper than the limit of 32"},
		{multiplied("x"), "s.yaml:7:45: aliases repeat more than the limit of 1000000 values"},
		{multiplied(strings.Repeat("x", 1<<20)), "s.yaml:3:20: aliases repeat more than the limit of 1000000 values or 32 MiB"},
		{tooMany("nodes", address.MaxNodes), "s.yaml:2:2: more than 65534 nodes"},
		{"nodes: [{name: a, count: 65534}, {name: b}]", "s.yaml:1:41: more than 65534 nodes"},
		{"topology: {shape: grid, size: [256, 256]}", "more than 65534 nodes"},
		{"topology: {shape: full, size: 1415}", "or 1000000 links"},
		{tooMany("flows", maxFlows), "s.yaml:2:2: more than 100000 flows"},
		{"nodes: [{name: n, count: 400}]\nflows: [{random: 1}, {random: 100000}]", "s.yaml:2:22: more than 100000 flows"},
		{tooMany("events", maxEvents), "s.yaml:2:2: more than 1000000 events"},
		{nodesAB + "duration: 10001h", "give 1ms to 10000h"},
	} {
		if _, err := loadText(t, c.text); err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("case %d: got %v, want %s", i, err, c.want)
		}
	}
}
