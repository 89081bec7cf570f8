//go:build linux

package tests

import (
	"maps"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

func TestDocsLinksResolveAndReachEveryPage(t *testing.T) {
	t.Parallel()
	pages := map[string]*docPage{}
	for _, page := range docPages(t) {
		pages[page.name] = page
	}
	reached := []string{"README.md"}
	for i := 0; i < len(reached); i++ {
		for _, link := range pages[reached[i]].links {
			if strings.Contains(link, "://") {
				continue
			}
			target := reached[i]
			file, anchor, _ := strings.Cut(link, "#")
			if file != "" {
				target = path.Join(path.Dir(target), file)
			}
			page := pages[target]
			if _, err := os.Stat("../" + target); err != nil || anchor != "" && (page == nil || !page.anchors[anchor]) {
				t.Errorf("%s links to %s, which does not exist", reached[i], link)
			}
			if page != nil && !slices.Contains(reached, target) {
				reached = append(reached, target)
			}
		}
	}
	for name := range pages {
		if !slices.Contains(reached, name) {
			t.Errorf("no link leads from the README to %s", name)
		}
	}
}

// A block that brings no nodes gets four. A sweep file is left to the command that runs it.
func TestDocsScenariosLoad(t *testing.T) {
	t.Parallel()
	for _, page := range docPages(t) {
		d := newDesk(t)
		d.writeReadersFiles()
		for _, block := range page.blocks {
			if block.has("file") {
				d.write(block.options["file"], block.text)
			}
		}
		for _, block := range page.blocks {
			if block.language != "yaml" {
				continue
			}
			var keys map[string]any
			must(t, yaml.Unmarshal([]byte(block.text), &keys))
			if keys["vary"] != nil && strings.Contains(page.source, "manetbed sweep "+block.options["file"]+"\n") {
				continue
			}
			scenario := block.text
			if keys["nodes"] == nil && keys["links"] == nil && keys["topology"] == nil && !strings.Contains(scenario, "trace:") {
				scenario += "nodes: [{name: a}, {name: b}, {name: c}, {name: d}]\n"
			}
			d.write("block.yaml", scenario)
			if o := d.manetbed("inspect", "block.yaml"); o.code != 0 {
				t.Errorf("%s:%d: %s", page.name, block.line, o.stderr)
			}
		}
	}
}

var (
	helpVerb = regexp.MustCompile(`(?m)^ {3,5}([a-z]+)(?:, \w)?  `)
	helpFlag = regexp.MustCompile(`(?m)^ +(--[a-z-]+)`)
	anyFlag  = regexp.MustCompile(`--[a-z][a-z-]*`)
	codeWord = regexp.MustCompile("`([a-z]+)`")
)

// flagsByVerb asks the binary, and leaves --help out.
func flagsByVerb(d *desk) map[string][]string {
	verbs := map[string][]string{}
	for _, verb := range helpVerb.FindAllStringSubmatch(d.manetbed("--help").exits(0).stdout, -1) {
		var flags []string
		for _, flag := range helpFlag.FindAllStringSubmatch(d.manetbed("help", verb[1]).exits(0).stdout, -1) {
			if flag[1] != "--help" {
				flags = append(flags, flag[1])
			}
		}
		verbs[verb[1]] = slices.Sorted(slices.Values(flags))
	}
	return verbs
}

func TestDocsListEveryVerbAndFlag(t *testing.T) {
	t.Parallel()
	_, table, _ := strings.Cut(checkoutFile(t, "docs/commands.md"), "| verb | flags |\n")
	table, _, _ = strings.Cut(table, "\n\n")
	listed := map[string][]string{}
	for row := range strings.Lines(table) {
		cells := strings.Split(row, "|")
		for _, verb := range codeWord.FindAllStringSubmatch(cells[1], -1) {
			listed[verb[1]] = slices.Sorted(slices.Values(anyFlag.FindAllString(cells[2], -1)))
		}
	}
	verbs := flagsByVerb(newDesk(t))
	equal(t, "the verbs in docs/commands.md", strings.Join(slices.Sorted(maps.Keys(listed)), " "), strings.Join(slices.Sorted(maps.Keys(verbs)), " "))
	for verb, flags := range verbs {
		equal(t, "the flags of "+verb+" in docs/commands.md", strings.Join(listed[verb], " "), strings.Join(flags, " "))
	}
}

// This covers what TestDocsCommands does not run: synopses, marked commands, and those within the text.
func TestDocsUseOnlyVerbsAndFlagsThatExist(t *testing.T) {
	t.Parallel()
	verbs := flagsByVerb(newDesk(t))
	use := regexp.MustCompile(`(?s)^(?:bin/)?manetbed ([a-z]+)(.*?)(?: -- | #|$)`)
	for _, page := range docPages(t) {
		commands := page.spans
		for _, block := range page.blocks {
			commands = append(commands, block.commands()...)
		}
		for _, command := range commands {
			parts := use.FindStringSubmatch(command)
			if parts == nil {
				continue
			}
			flags, exists := verbs[parts[1]]
			unknown := func(flag string) bool { return flag != "--help" && !slices.Contains(flags, flag) }
			if !exists || slices.ContainsFunc(anyFlag.FindAllString(parts[2], -1), unknown) {
				t.Errorf("%s: manetbed lacks the verb or a flag of %q", page.name, command)
			}
		}
	}
}

func TestDocsQuoteMessagesThatExist(t *testing.T) {
	t.Parallel()
	product, quoted := goSources(t, false), 0
	for _, table := range strings.Split(checkoutFile(t, "docs/troubleshooting.md"), "| message |")[1:] {
		table, _, _ = strings.Cut(table, "\n\n")
		for _, cell := range regexp.MustCompile("(?m)^\\| `([^`]+)`").FindAllStringSubmatch(table, -1) {
			quoted++
			if !regexp.MustCompile(strings.ReplaceAll(regexp.QuoteMeta(cell[1]), "…", `%[.\d]*\w`)).MatchString(product) {
				t.Errorf("manetbed never says %q", cell[1])
			}
		}
	}
	equal(t, "messages were found", quoted > 0, true)
}
