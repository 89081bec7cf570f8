package hunt

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/plan"
)

var (
	hostWord = regexp.MustCompile(`[\w.:-]+`)
	pathWord = regexp.MustCompile(`[^\s'"=;&|<>()]+`)
)

// eachCommand replaces every command of a specimen.
func (s *specimen) eachCommand(replace func(string) string) {
	apply := func(commands ...*string) {
		for _, command := range commands {
			if *command != "" {
				*command = replace(*command)
			}
		}
	}
	for _, routing := range routings(s) {
		apply(&routing.Command, &routing.Agent)
	}
	for _, programs := range append(each(s.nodes, func(n *node) *[]string { return &n.Programs }), &s.shared.Programs) {
		*programs = slices.Clone(*programs)
		apply(each(*programs, itself)...)
	}
	for i := range s.events {
		apply(&s.events[i].Exec)
	}
}

// startIn keeps commands in the original's folder: all of them, or those that name a file there.
func startIn(dir string, all bool) edit {
	isThere := func(word string) bool {
		_, err := os.Stat(filepath.Join(dir, word))
		return err == nil && !filepath.IsAbs(word) || strings.Contains(word, "PWD")
	}
	return func(s *specimen) {
		s.eachCommand(func(command string) string {
			if !all && !slices.ContainsFunc(pathWord.FindAllString(command, -1), isThere) {
				return command
			}
			return "cd '" + strings.ReplaceAll(dir, "'", `'\''`) + "' || exit; " + command
		})
	}
}

// pin keeps the nodes that the expectation, a command, a template or an option names. An address
// follows from a node's number, so one that is written out keeps all the nodes before it too.
func pin(p *plan.Plan) edit {
	return func(s *specimen) {
		texts := map[string]bool{}
		s.eachCommand(func(command string) string {
			texts[command] = true
			return command
		})
		for _, routing := range routings(s) {
			for _, option := range routing.Options {
				texts[fmt.Sprint(option)] = true
			}
		}
		for _, n := range p.Nodes {
			texts[n.Routing.Config] = true
		}
		if s.pinned = map[string]bool{}; s.expect != nil {
			s.pinned = setOf(s.expect.flow.from, s.expect.flow.to)
		}
		numbered := 0
		for text := range texts {
			for _, word := range hostWord.FindAllString(text, -1) {
				for _, part := range append(strings.Split(word, ":"), word) {
					s.pinned[part] = true
					if ip, err := netip.ParseAddr(part); err == nil {
						if number, ours := address.NodeOfIP(ip); ours && number < len(s.nodes) {
							numbered = max(numbered, number+1)
						}
					}
				}
			}
		}
		for _, n := range s.nodes[:numbered] {
			s.pinned[n.Name] = true
		}
	}
}
