package loader

import (
	"cmp"
	"fmt"
	posix "path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/formats"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
	"golang.org/x/text/unicode/norm"
)

const maxNameLength = 63

var (
	nodeName      = regexp.MustCompile(`^[A-Za-z0-9]([A-Za-z0-9_-]*[A-Za-z0-9_])?$`)
	foreignName   = regexp.MustCompile(`^[\pL\pN][\pL\pM\pN_-]*$`)
	notInHostName = regexp.MustCompile(`[^A-Za-z0-9-]`)
)

// listNodes numbers the nodes, and returns the edges that a topology brings.
func (r *resolver) listNodes() (edges []formats.Link) {
	s := &r.s
	r.plan.Geometric = s.Links == nil && s.Topology == nil
	before := len(r.problems)
	switch {
	case s.Topology != nil:
		edges = r.topology()
	case len(s.Nodes) > 0:
	case s.Links != nil:
		for i, link := range s.Links {
			for _, end := range [][2]string{{"from", link.From}, {"to", link.To}} {
				if _, known := r.named(end[1]); end[1] != "" && !known {
					r.addNode(path("links").item(i).key(end[0]), end[1], "", -1)
				}
			}
		}
	case s.Mobility.Trace != "":
		r.listTraced()
	}
	if len(r.problems) > before {
		return nil
	}
	for i := range s.Nodes {
		r.listEntry(i)
	}
	if len(r.plan.Nodes) == 0 && len(r.problems) == before {
		r.fail("nodes", "the scenario has no nodes; give nodes, links, a topology or a mobility trace")
	}
	return edges
}

func (r *resolver) listEntry(index int) {
	entry, p := r.s.Nodes[index], path("nodes").item(index)
	names := []string{entry.Name}
	switch {
	case entry.Name == "":
		r.fail(p, "this node has no name; give one, as in {name: a}")
		return
	case entry.Count != 0 || r.given(p.key("count")):
		if !within(r.report, p.key("count"), &entry.Count, 1, address.MaxNodes) || !within(r.report, p.key("first"), &entry.First, 0, 1e9) {
			return
		}
		names = nil
		for i := range entry.Count {
			names = append(names, entry.Name+strconv.Itoa(entry.First+i))
		}
	case entry.First != 0 || r.given(p.key("first")):
		r.failKey(p.key("first"), "first numbers a group; add count, or remove it")
	}
	for _, name := range names {
		if !r.listName(p.key("name"), name, index) {
			return
		}
	}
}

// listName adds a listed node, or ties the entry to the topology's node of that name.
func (r *resolver) listName(p path, name string, entry int) bool {
	label := r.s.Nodes[entry].Label
	if number, known := r.named(name); known && r.entries[number] < 0 {
		r.entries[number] = entry
		r.plan.Nodes[number].Label = cmp.Or(label, r.plan.Nodes[number].Label)
		return true
	}
	if _, known := r.numbers[strings.ToLower(name)]; !known && r.s.Topology != nil && !slices.ContainsFunc(r.s.Links, func(l topologies.Link) bool { return l.From == name || l.To == name }) {
		r.fail(p, "node %q is neither in the topology nor in links; %s", name, suggest(name, r.plan.Names()))
		return false
	}
	return r.addNode(p, name, label, entry)
}

func (r *resolver) addNode(p path, name, label string, entry int) bool {
	if utf8.RuneCountInString(name) < len(name) && foreignName.MatchString(name) {
		written := norm.NFC.String(name)
		if _, twice := r.aliases[written]; twice {
			r.fail(p, "node %q is listed twice; rename one", name)
			return false
		}
		r.aliases[written] = len(r.plan.Nodes)
		name, label = hostName(written, func(lower string) bool { _, taken := r.numbers[lower]; return taken }), cmp.Or(label, written)
	}
	lower := strings.ToLower(name)
	other, taken := r.numbers[lower]
	switch {
	case !nodeName.MatchString(name) || len(name) > maxNameLength:
		r.fail(p, "node name %q cannot be a host name; use up to %d letters, digits and inner dashes, and put other text in label", name, maxNameLength)
	case lower == "localhost":
		r.fail(p, "node name %q is every node's name for itself; choose another", name)
	case taken && r.plan.Nodes[other].Name == name:
		r.fail(p, "node %q is listed twice; rename one", name)
	case taken:
		r.fail(p, "node names %q and %q are the same host name; spell them alike, or rename one", r.plan.Nodes[other].Name, name)
	case len(r.plan.Nodes) == address.MaxNodes:
		r.fail(p, "more than %d nodes; use fewer", address.MaxNodes)
	default:
		r.numbers[lower] = len(r.plan.Nodes)
		r.plan.Nodes = append(r.plan.Nodes, plan.Node{Name: name, Label: label})
		r.entries = append(r.entries, entry)
		return true
	}
	return false
}

// hostName makes an id, which is not empty, into a free host name.
func hostName(id string, taken func(lower string) bool) string {
	base := notInHostName.ReplaceAllString(norm.NFC.String(id), "-")
	if base[0] == '-' || isDigits(base[:1]) {
		base = "n" + base
	}
	base = base[:min(len(base), maxNameLength-len("-65535"))]
	if strings.HasSuffix(base, "-") {
		base += "0"
	}
	for name, suffix := base, 2; ; suffix++ {
		if !taken(strings.ToLower(name)) && !strings.EqualFold(name, "localhost") {
			return name
		}
		name = fmt.Sprintf("%s-%d", base, suffix)
	}
}

// entryOf returns what the scenario says about one node, and where.
func (r *resolver) entryOf(number int) (topologies.Node, path) {
	if index := r.entries[number]; index >= 0 {
		return r.s.Nodes[index], path("nodes").item(index)
	}
	return topologies.Node{}, ""
}

// perEntry gives every node a setting: the default, or that of its entry, worked out once.
func perEntry[T any](r *resolver, defaults T, of func(entry *topologies.Node, p path) T, set func(*plan.Node, T)) {
	own := make([]T, len(r.s.Nodes))
	for i := range own {
		own[i] = of(&r.s.Nodes[i], path("nodes").item(i))
	}
	for number, index := range r.entries {
		if index < 0 {
			set(&r.plan.Nodes[number], defaults)
		} else {
			set(&r.plan.Nodes[number], own[index])
		}
	}
}

func (r *resolver) named(name string) (int, bool) {
	if number, known := r.numbers[strings.ToLower(name)]; known {
		return number, r.plan.Nodes[number].Name == name
	}
	number, known := r.aliases[norm.NFC.String(name)]
	return number, known
}

// node finds a node by the name written at p.
func (r *resolver) node(p path, name string) (int, bool) {
	switch number, known := r.named(name); {
	case known:
		return number, true
	case r.full():
	case name == "":
		r.fail(p, "%s is missing; name a node with it", p.name())
	default:
		r.fail(p, "unknown node %q; %s", name, suggest(name, r.writtenNames()))
	}
	return 0, false
}

// writtenNames has the nodes' names as the scenario spells them, which need not be host names.
func (r *resolver) writtenNames() []string {
	names := r.plan.Names()
	for written, number := range r.aliases {
		if number < len(names) { // its node may have been refused
			names[number] = written
		}
	}
	return names
}

// pair finds two different nodes.
func (r *resolver) pair(fromPath, toPath path, fromName, toName string) (pair, bool) {
	from, fromKnown := r.node(fromPath, fromName)
	to, toKnown := r.node(toPath, toName)
	if fromKnown && toKnown && from == to {
		r.fail(toPath, "both ends are %q; name two different nodes", toName)
	}
	return pair{from, to}, fromKnown && toKnown && from != to
}

func (r *resolver) privateFolders() {
	shared := r.folders("private", nil, r.s.Private)
	perEntry(r, shared,
		func(entry *topologies.Node, p path) []string {
			return r.folders(p.key("private"), shared, entry.Private)
		},
		func(node *plan.Node, folders []string) { node.Private = folders })
}

// folders adds checked folders to inherited ones, sorted so that a parent comes before its children.
func (r *resolver) folders(p path, inherited, own []string) []string {
	all := slices.Clone(inherited)
	for i, folder := range own {
		switch clean := posix.Clean(folder); {
		case !posix.IsAbs(clean) || strings.ContainsRune(clean, 0):
			r.fail(p.item(i), "private folder %q is not an absolute path; write it as in /var/lib/babeld", folder)
		case clean == "/":
			r.fail(p.item(i), "an empty / would leave a node nothing to run; name a folder, as in /var/lib/babeld")
		case clean != "/run": // always private
			all = append(all, clean)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}
