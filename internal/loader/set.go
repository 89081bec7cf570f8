package loader

import (
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/manetbed/manetbed/internal/yamlfile"
)

// A setter applies one --set flag to a document.
type setter struct {
	*document
	flag string
	// impliedNodes names the nodes of a scenario that does not list them.
	impliedNodes func() []string
}

func (s setter) refuse(format string, args ...any) {
	s.failAt(place{flag: s.flag}, "", format, args...)
}

// mark notes that a node and all in it came from the flag.
func (s setter) mark(n *yaml.Node) *yaml.Node {
	s.flags[n] = s.flag
	for _, child := range n.Content {
		s.mark(child)
	}
	return n
}

func (s setter) apply(assignment string) {
	keyPath, text, found := strings.Cut(assignment, "=")
	steps := strings.Split(yamlfile.KeyPath(keyPath), ".")
	if !found || slices.Contains(steps, "") {
		s.refuse("this is not key.path=value; write it as in radio.range=300m")
		return
	}
	parent, last := s.root, steps[len(steps)-1]
	if len(steps) > 1 && steps[0] == "nodes" {
		s.listNode(steps[1])
	}
	for i, step := range steps[:len(steps)-1] {
		if parent = s.descend(parent, step, strings.Join(steps[:i], ".")); parent == nil {
			return
		}
	}
	if text == "" {
		s.remove(parent, last, keyPath)
		return
	}
	value := s.parseValue(text, last)
	if value == nil {
		return
	}
	if len(steps) > 1 {
		s.displace(parent, steps[len(steps)-2]+"."+last, value.Value)
	}
	if slot := s.descend(parent, last, strings.Join(steps[:len(steps)-1], ".")); slot != nil {
		*slot = *value
		s.mark(slot)
	}
}

// parseValue reads brackets and quotes as YAML. All else, and any command, is text as it stands.
func (s setter) parseValue(text, key string) *yaml.Node {
	if !strings.ContainsAny(text[:1], `[{"'`) {
		return scalarNode(text)
	}
	parsed, fault := yamlfile.Parse([]byte(text), "value")
	if fault == nil && parsed != nil {
		return s.expand(key, s.mark(parsed))
	}
	if key == "command" || key == "agent" || key == "exec" {
		return scalarNode(text)
	}
	if parsed != nil { // valid YAML, but in doubt
		s.refuse("%s", fault.Message)
	} else {
		s.refuse("the value is not valid YAML; close its brackets and quotes")
	}
	return nil
}

// descend returns a list's item, or a key's value, which it makes if need be.
func (s setter) descend(n *yaml.Node, step, where string) *yaml.Node {
	if isEmpty(n) {
		n.Kind, n.Tag = yaml.MappingNode, ""
	}
	switch n.Kind {
	case yaml.SequenceNode:
		if index := s.findItem(n, step, where); index >= 0 {
			return n.Content[index]
		}
		return nil
	case yaml.MappingNode:
		switch {
		case path(where).name() == yamlfile.IDsKey:
		case isDigits(step):
			s.refuse("%s has no item %s; set the whole list, as in %s=[...]", where, step, where)
			return nil
		default:
			step = strings.ToLower(step)
		}
		if lookup(n, step) == nil {
			n.Content = append(n.Content, s.mark(scalarNode(step)), s.mark(&yaml.Node{Kind: yaml.MappingNode}))
		}
		return lookup(n, step)
	}
	s.refuse("%s is one value and has no key %q; set %s itself", where, step, where)
	return nil
}

// findItem finds a list's item by its name, as a member of a group, or by its index.
func (s setter) findItem(list *yaml.Node, step, where string) int {
	var names []string
	for i, item := range list.Content {
		if name := textOf(item, "name"); name == step {
			return i
		} else if name != "" {
			names = append(names, name)
		}
	}
	for i := range list.Content {
		if index := s.splitGroup(list, i, step); index >= 0 {
			return index
		}
	}
	if index, err := strconv.Atoi(step); err == nil && index >= 0 && index < len(list.Content) {
		return index
	}
	if len(names) > 0 && !isDigits(step) {
		s.refuse("unknown node %q; %s", step, suggest(step, names))
	} else {
		s.refuse("%s has no item %s; it has %d, counted from 0", where, step, len(list.Content))
	}
	return -1
}

// splitGroup gives a member of a group its own entry, in its place, and returns that entry's index.
func (s setter) splitGroup(list *yaml.Node, index int, member string) int {
	group := list.Content[index]
	count, _ := strconv.Atoi(textOf(group, "count"))
	first, _ := strconv.Atoi(textOf(group, "first"))
	digits, named := strings.CutPrefix(member, textOf(group, "name"))
	number, _ := strconv.Atoi(digits)
	if !named || strconv.Itoa(number) != digits || number < first || number >= first+count {
		return -1
	}
	part := func(from, to int) []*yaml.Node {
		if from == to {
			return nil
		}
		entry := s.expand("", group)
		*s.descend(entry, "first", "") = *scalarNode(strconv.Itoa(from))
		*s.descend(entry, "count", "") = *scalarNode(strconv.Itoa(to - from))
		return []*yaml.Node{entry}
	}
	before, after := part(first, number), part(number+1, first+count)
	dropKeys(group, func(key *yaml.Node) bool { return key.Value == "count" || key.Value == "first" })
	lookup(group, "name").Value = member
	list.Content = slices.Replace(list.Content, index, index+1, slices.Concat(before, []*yaml.Node{group}, after)...)
	return index + len(before)
}

// listNode makes an entry under nodes for a node that links, a topology or a trace bring.
func (s setter) listNode(name string) {
	list := lookup(s.root, "nodes")
	var missing []string
	switch listed := list != nil && len(list.Content) > 0; {
	case lookup(s.root, "topology") != nil && !isDigits(name):
		for i := 0; listed && i < len(list.Content); i++ {
			if textOf(list.Content[i], "name") == name || s.splitGroup(list, i, name) >= 0 {
				return
			}
		}
		missing = []string{name}
	case !listed:
		missing = s.impliedNodes()
	}
	for _, name := range missing {
		list = s.descend(s.root, "nodes", "")
		if len(list.Content) == 0 {
			list.Kind = yaml.SequenceNode
		}
		if list.Kind == yaml.SequenceNode {
			list.Content = append(list.Content, s.mark(&yaml.Node{Kind: yaml.MappingNode, Content: []*yaml.Node{scalarNode("name"), scalarNode(name)}}))
		}
	}
}

func (s setter) remove(parent *yaml.Node, step, keyPath string) {
	if parent.Kind == yaml.SequenceNode {
		if index := s.findItem(parent, step, string(path(keyPath).parent())); index >= 0 {
			parent.Content = slices.Delete(parent.Content, index, index+1)
		}
	} else if dropKeys(parent, func(key *yaml.Node) bool { return key.Value == step }) == nil {
		s.refuse("an empty value removes a key, but %s is not set; give a value", keyPath)
	}
}

// displace drops the file's keys that the new setting rules out, as a node's own setting would.
func (s setter) displace(section *yaml.Node, setting, value string) {
	var ruledOut func(key string) bool
	switch setting {
	case "radio.range":
		ruledOut = func(key string) bool { return key == "tx_power" }
	case "radio.tx_power":
		ruledOut = func(key string) bool { return key == "range" }
	case "routing.command":
		keepsConfig := lookup(section, "command") != nil // another protocol's file would mean nothing
		ruledOut = func(key string) bool { return key != "command" && (key != "config" || !keepsConfig) }
	case "routing.agent":
		same := textOf(section, "agent") == value
		ruledOut = func(key string) bool { return key != "agent" && !same }
	case "routing.protocol":
		old := textOf(section, "protocol") + textOf(section, "command") + textOf(section, "agent")
		ruledOut = func(key string) bool {
			return key == "command" || key == "agent" || key != "protocol" && old != "" && !strings.EqualFold(old, value)
		}
	case "mobility.model":
		ruledOut = func(key string) bool {
			return key != "model" && !slices.Contains(modelKeys[strings.ToLower(value)], key)
		}
	default:
		return
	}
	dropped := dropKeys(section, func(key *yaml.Node) bool { return s.flags[key] == "" && ruledOut(key.Value) })
	if len(dropped) > 0 {
		s.warnAbout(s.flag)("this replaces the scenario's " + strings.Join(dropped, ", "))
	}
}

func dropKeys(mapping *yaml.Node, drop func(key *yaml.Node) bool) (dropped []string) {
	for i := 0; mapping.Kind == yaml.MappingNode && i < len(mapping.Content); {
		if key := mapping.Content[i]; drop(key) {
			dropped = append(dropped, key.Value)
			mapping.Content = slices.Delete(mapping.Content, i, i+2)
		} else {
			i += 2
		}
	}
	return dropped
}
