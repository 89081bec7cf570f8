// Package nodeconfig fills a user's configuration template in for one node.
package nodeconfig

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"text/template"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/spelling"
	"github.com/manetbed/manetbed/internal/textfile"
)

// Where a node finds its configuration. The path needs no quoting.
const (
	Path     = "/run/routing.conf"
	Variable = "MANETBED_CONFIG"
)

// MaxSize bounds a template, and what it gives.
const MaxSize = 16 << 20

// Node is what a template knows of a node.
type Node struct {
	Name, Label           string
	Number                int
	Interface, MAC        string
	IPv4, IPv6, LinkLocal string // IPv6 is empty in a lab without it
}

// values is a template's dot.
type values struct {
	Node
	Subnet4, Subnet6 string
	Nodes            []Node
}

// Lab is the nodes that templates are filled in for.
type Lab struct {
	shared values
	parsed map[string]*template.Template
}

// NewLab needs only the plan's names, labels and IPv6.
func NewLab(p *plan.Plan) *Lab {
	shared := values{Subnet4: address.Subnet4.String(), Nodes: make([]Node, len(p.Nodes))}
	if p.IPv6 {
		shared.Subnet6 = address.Subnet6.String()
	}
	for i, n := range p.Nodes {
		mac := address.MACOf(i)
		shared.Nodes[i] = Node{
			Name: n.Name, Label: n.Label, Number: i, Interface: address.Interface, MAC: net.HardwareAddr(mac[:]).String(),
			IPv4: address.IPv4(i).String(), LinkLocal: address.LinkLocal(i).String(),
		}
		if p.IPv6 {
			shared.Nodes[i].IPv6 = address.IPv6(i).String()
		}
	}
	return &Lab{shared, map[string]*template.Template{}}
}

// Render gives a node's configuration. A fault is a *textfile.Error if its line is known.
func (l *Lab) Render(text string, number int) ([]byte, error) {
	if l.parsed[text] == nil {
		parsed, err := template.New("config").Funcs(template.FuncMap{"add": func(a, b int) int { return a + b }}).Parse(text)
		if err != nil {
			return nil, placed(err, "")
		}
		l.parsed[text] = parsed
	}
	dot := l.shared
	dot.Node = dot.Nodes[number]
	var out bounded
	if err := l.parsed[text].Execute(&out, dot); err != nil {
		return nil, placed(err, "for node "+dot.Name+": ")
	}
	return out.text.Bytes(), nil
}

type bounded struct{ text bytes.Buffer }

func (b *bounded) Write(p []byte) (int, error) {
	if b.text.Len()+len(p) > MaxSize {
		return 0, fmt.Errorf("the template gives more than %d MiB; check its loops", MaxSize>>20)
	}
	return b.text.Write(p)
}

// text/template gives the place only as text.
var (
	placeInError = regexp.MustCompile(`(?s)^template: config:(\d+)(?::\d+)?: (?:executing "[^"]*" )?(.*)`)
	unknownField = regexp.MustCompile(`can't evaluate field (\w+) in type nodeconfig\.(\w+)`)
)

func placed(err error, prefix string) error {
	parts := placeInError.FindStringSubmatch(err.Error())
	if parts == nil {
		return errors.New(prefix + err.Error())
	}
	line, _ := strconv.Atoi(parts[1]) // digits
	message := prefix + parts[2]
	if field := unknownField.FindStringSubmatch(message); field != nil {
		message = fmt.Sprintf("unknown value .%s; %s", field[1], suggestField(field[1], field[2] == "Node"))
	}
	return &textfile.Error{Line: line, Message: message}
}

func suggestField(name string, inNode bool) string {
	owner := reflect.TypeFor[values]()
	if inNode {
		owner = reflect.TypeFor[Node]()
	}
	var names []string
	for _, field := range reflect.VisibleFields(owner) {
		if !field.Anonymous {
			names = append(names, field.Name)
		}
	}
	if best := spelling.Nearest(name, names); best != "" {
		return "did you mean ." + best + "?"
	}
	return "use one of ." + strings.Join(names, ", .")
}
