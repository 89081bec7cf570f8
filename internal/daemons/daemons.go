// Package daemons holds the presets for other people's routing daemons: their options, their
// configuration files and their command lines.
package daemons

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
)

// A preset is a daemon's options, and what follows from them.
type preset interface {
	plan.DaemonOptions
	needsRoot() bool
	config(p *plan.Plan, number int) []string
	// launch fails if a program is missing. Relative paths start in dir.
	launch(p *plan.Plan, dir string) (Launch, error)
}

// Options gives validation each preset's settings.
func Options() map[string]func() any {
	return map[string]func() any{
		"babeld": func() any { return &babeld{} },
		"bird":   func() any { return &bird{} },
		"frr":    func() any { return &frr{Daemon: frrBabel} },
		"olsrd":  func() any { return &olsrd{} },
	}
}

// Launch is how to start a daemon in a node. Paths are the node's own.
type Launch struct {
	Folders   []string // to make first
	Stale     []string // to remove first: what a killed daemon leaves behind
	Processes []Process
}

// Process is one of the processes that together route for a node.
type Process struct {
	Name    string // empty if it is the only one
	Command string // for sh
}

// Check refuses a plan whose daemons this host lacks.
func Check(p *plan.Plan) error {
	var faults []string
	for _, preset := range presetsOf(p) {
		if _, err := preset.launch(p, p.Dir); err != nil && !slices.Contains(faults, err.Error()) {
			faults = append(faults, err.Error())
		}
	}
	if faults == nil {
		return nil
	}
	return errors.New(strings.Join(faults, "\n"))
}

// NeedRoot reports whether one of the plan's daemons must see itself as root.
func NeedRoot(p *plan.Plan) bool { return slices.ContainsFunc(presetsOf(p), preset.needsRoot) }

// presetsOf lists the presets in use. Nodes with the same settings share one.
func presetsOf(p *plan.Plan) []preset {
	var all []preset
	seen := map[preset]bool{}
	for _, n := range p.Nodes {
		if own, ok := n.Routing.Options.(preset); ok && !seen[own] {
			seen[own], all = true, append(all, own)
		}
	}
	return all
}

// Config is the configuration of a node that runs a preset without a template.
func Config(p *plan.Plan, number int) []byte {
	lines := p.Nodes[number].Routing.Options.(preset).config(p, number)
	return []byte(strings.Join(lines, "\n") + "\n")
}

// LaunchOf says how to start the preset of a node, whose commands start in dir.
func LaunchOf(p *plan.Plan, number int, dir string) (Launch, error) {
	return p.Nodes[number].Routing.Options.(preset).launch(p, dir)
}

// Common holds the options of every preset. An interval of 0 leaves the choice to the preset.
type Common struct {
	Path          string        `yaml:"path,omitempty"`
	Args          []string      `yaml:"args,omitempty"`
	Lines         []string      `yaml:"lines,omitempty"`
	HelloInterval time.Duration `yaml:"hello_interval,omitempty"`
}

// ConfigKeys implements plan.DaemonOptions.
func (*Common) ConfigKeys() []string { return []string{"lines", "hello_interval"} }

// Private implements plan.DaemonOptions.
func (*Common) Private() []string { return nil }

// CheckIPv6 implements plan.DaemonOptions.
func (*Common) CheckIPv6() error { return nil }

func (*Common) needsRoot() bool { return false }

func (c *Common) validateText() error {
	refuseNUL := func(key string, texts ...string) error {
		if strings.ContainsRune(strings.Join(texts, ""), 0) {
			return fmt.Errorf("%s: holds a NUL character; remove it", key)
		}
		return nil
	}
	return cmp.Or(refuseNUL("path", c.Path), refuseNUL("args", c.Args...), refuseNUL("lines", c.Lines...))
}

// An intervalRange is what a daemon's configuration can say.
type intervalRange struct{ least, most, step time.Duration }

// babelInterval is what Babel's 16 bits of centiseconds hold (RFC 8966, 4.1.2).
var babelInterval = intervalRange{20 * time.Millisecond, 655 * time.Second, 10 * time.Millisecond}

func (r intervalRange) check(key string, value time.Duration) error {
	if value != 0 && (value < r.least || value > r.most || value%r.step != 0) {
		return fmt.Errorf("%s: this daemon cannot use %v; give %v to %v, in steps of %v", key, value, r.least, r.most, r.step)
	}
	return nil
}

// quote makes a line for sh in which every word stays one word.
func quote(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	return strings.Join(quoted, " ")
}

// run is the command of a program with the preset's arguments, and then the user's.
func (c *Common) run(words ...string) string { return "exec " + quote(slices.Concat(words, c.Args)...) }
