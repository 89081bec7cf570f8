package loader

import (
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/daemons"
	"github.com/manetbed/manetbed/internal/plan"
)

func loadWithDaemons(t *testing.T, text, template string, set ...string) (*plan.Plan, error) {
	t.Helper()
	inFolder(t, "links: [{from: a, to: b}, {from: b, to: c}]\n"+text)
	if err := os.WriteFile("t.conf", []byte(template), 0o600); err != nil {
		t.Fatal(err)
	}
	resolved, err := Load("s.yaml", Options{Protocols: daemons.Options(), Set: set})
	if err != nil {
		return nil, err
	}
	if err := resolved.Save("saved"); err != nil {
		t.Fatal(err)
	}
	again, err := Load("saved/scenario.yaml", Options{Protocols: daemons.Options()})
	if err != nil || !reflect.DeepEqual(again.Plan().Nodes, resolved.Plan().Nodes) {
		t.Fatalf("the saved scenario gives other nodes: %v", err)
	}
	return resolved.Plan(), nil
}

func TestATemplateIsInheritedOnlyWithWhatRoutes(t *testing.T) {
	p, err := loadWithDaemons(t, `
routing: {protocol: bird, config: t.conf}
programs: [one]
nodes:
  - {name: a, routing: {args: [-d]}}
  - {name: b, routing: {protocol: frr}, programs: [two]}
  - {name: c, routing: {command: x, config: t.conf}}
`, "{{.Name}}")
	if err != nil {
		t.Fatal(err)
	}
	var configs []string
	for _, n := range p.Nodes {
		configs = append(configs, n.Routing.Config)
	}
	equal(t, "templates", configs, []string{"{{.Name}}", "", "{{.Name}}"})
	equal(t, "b's folders", p.Nodes[1].Private, []string{"/var/tmp"})
	equal(t, "a's programs", p.Nodes[0].Programs, []plan.Program{{Command: "one"}})
	equal(t, "b's programs", p.Nodes[1].Programs, []plan.Program{{Command: "one"}, {Command: "two"}})
}

func TestFaultsInDaemonsAndTemplates(t *testing.T) {
	const templated = "routing: {command: x, config: t.conf}"
	for _, c := range [][3]string{
		{templated, "a\n\n{{.Name", "t.conf:3: unclosed action"},
		{templated, "{{range .Nodes}}\n{{.Subnet4}}{{end}}", "t.conf:2: unknown value .Subnet4; use one of .Name,"},
		{templated, "{{if eq .Name \"c\"}}\n{{index .Nodes 3}}{{end}}", "t.conf:2: for node c: "},
		{templated, "{{range 99999}}{{printf \"%9999d\" 1}}{{end}}", "t.conf: for node a: the template gives more than 16 MiB"},
		{templated, "\n", "t.conf: the template is empty"},
		{"routing: {command: x, config: t.cnof}", "x", `s.yaml:2:31: cannot read t.cnof`},
		{"routing: {command: x, confg: t.conf}", "x", `did you mean "config"?`},
		{"routing: {protocol: oracle, config: t.conf}", "x", "s.yaml:2:29: protocol oracle reads no file"},
		{"routing: {protocol: bird, config: t.conf, lines: [x]}", "x", "s.yaml:2:43: lines has no effect"},
		{"routing: {protocol: frr, daemon: ripd}", "", `s.yaml:2:34: daemon: "ripd"`},
		{"routing: {protocol: frr, daemon: ospfd, hello_interval: 1500ms}", "", "in steps of 1s"},
		{"routing: {protocol: frr, daemon: ospfd}\nipv6: true", "", "routes only IPv4"},
		{"routing: {protocol: babeld, hello_interval: 1ms}", "", "give 20ms to"},
		{`programs: [a, " "]`, "", "s.yaml:2:15: this program is empty"},
	} {
		if _, err := loadWithDaemons(t, c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s\n got %v\nwant %s", c[0], err, c[2])
		}
	}
}

func TestSettingWhatRoutesDropsTheRest(t *testing.T) {
	agent := plan.Routing{Command: `"./my agent" -v`, Agent: true, Options: map[string]any{}}
	for _, c := range []struct {
		routing, set string
		want         plan.Routing
	}{
		{"{protocol: bird, config: t.conf}", `routing.agent="./my agent" -v`, agent},
		{"{agent: old, speed: 1}", `routing.agent="./my agent" -v`, agent},
		{"{agent: old, speed: 1}", "routing.protocol=oracle", plan.Routing{Protocol: "oracle"}},
		{"{agent: old, speed: 1}", "routing.command=y", plan.Routing{Command: "y"}},
		{"{command: x, config: t.conf}", "routing.protocol=oracle", plan.Routing{Protocol: "oracle"}},
		{"{command: x, config: t.conf}", "routing.command=y", plan.Routing{Command: "y", Config: "text"}},
	} {
		p, err := loadWithDaemons(t, "routing: "+c.routing, "text", c.set)
		if err != nil {
			t.Fatal(err)
		}
		equal(t, c.routing+" with "+c.set, p.Nodes[0].Routing, c.want)
	}
}
