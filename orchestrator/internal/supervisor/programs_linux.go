package supervisor

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/agentlink"
	"github.com/manetbed/manetbed/internal/daemons"
	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/nodeconfig"
	"github.com/manetbed/manetbed/orchestrator/internal/jobs"
	"github.com/manetbed/manetbed/orchestrator/internal/logs"
)

func (p *processes) startShell(number int, command string) (*jobs.Job, error) {
	return p.startLogged(number, jobs.Program{Path: "/bin/sh", Args: []string{"sh", "-c", command}})
}

func (p *processes) startAgent(number, starts int) (*jobs.Job, error) {
	n := &p.lab.plan.Nodes[number]
	options, err := json.Marshal(n.Routing.Options)
	if err != nil {
		return nil, err
	}
	settings, err := json.Marshal(agentlink.Settings{
		Protocol: n.Routing.Protocol, Options: options, Node: number, Name: n.Name,
		Seed: p.lab.plan.Seed, Starts: starts, Sensitivity: float64(n.Radio.Sensitivity),
		Channel: p.lab.plan.Channel,
	})
	if err != nil {
		return nil, err
	}
	program := jobs.Program{
		Path:  "/proc/self/exe",
		Args:  []string{AgentName, n.Name},
		Env:   []string{agentlink.SettingsVariable + "=" + string(settings), "GOMAXPROCS=1"},
		Files: []*os.File{p.agents.writer},
	}
	if n.Routing.Agent {
		program.Path, program.Args = "/bin/sh", []string{"sh", "-c", n.Routing.Command}
	}
	return p.startLogged(number, program)
}

// startLogged starts a program in a node's surroundings, with its output in the node's log. The
// program's own Env and Files come on top of those.
func (p *processes) startLogged(number int, program jobs.Program) (*jobs.Job, error) {
	if err := os.MkdirAll(p.scratch(number), 0o777); err != nil {
		return nil, err
	}
	nothing, err := os.Open(os.DevNull)
	if err != nil {
		return nil, err
	}
	defer nothing.Close()
	log, err := p.logs.Output(number)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	program.Dir = p.lab.spec.Dir
	program.Env = p.environment(number, os.Environ(), program.Env)
	program.Files = append([]*os.File{nothing, log, log}, program.Files...)
	return p.reaper.Start(p.lab.nodes[number], program)
}

// environment is base with the node's variables and extra in place of any of the same name.
func (p *processes) environment(number int, base, extra []string) []string {
	own := append([]string{
		"MANETBED_NODE=" + p.lab.plan.Nodes[number].Name,
		"MANETBED_ADDR=" + address.IPv4(number).String(),
		"MANETBED_IFACE=" + address.Interface,
		"MANETBED_DIR=" + p.scratch(number),
		"PATH=" + daemons.SearchPath(),
	}, extra...)
	if p.lab.plan.IPv6 {
		own = append(own, "MANETBED_ADDR6="+address.IPv6(number).String())
	}
	if hasConfig(p.lab.plan.Nodes[number].Routing) {
		own = append(own, nodeconfig.Variable+"="+nodeconfig.Path)
	}
	inherited := slices.DeleteFunc(slices.Clone(base), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return slices.ContainsFunc(own, func(o string) bool { return strings.HasPrefix(o, name+"=") })
	})
	return append(inherited, own...)
}

func (p *processes) scratch(number int) string {
	return filepath.Join(p.lab.scratchRoot(), p.lab.plan.Nodes[number].Name)
}

func (p *processes) removeEmptyScratch() {
	for number := range p.nodes {
		_ = os.Remove(p.scratch(number)) // fails, as it should, on one that holds something
	}
	_ = os.Remove(p.lab.scratchRoot())
}

func (l *lab) newLogs() *logs.Logs {
	var paths []string
	for _, name := range l.plan.Names() {
		paths = append(paths, filepath.Join(l.spec.Results, evidence.LogsDir, name+".log"))
	}
	return logs.New(paths, l.fail)
}

// closeLogs warns of each log that is not whole.
func (p *processes) closeLogs() (warnings []string, err error) {
	leftOut, err := p.logs.Close()
	for number, size := range leftOut {
		if name := p.lab.plan.Nodes[number].Name; size > 0 {
			warnings = append(warnings, fmt.Sprintf(
				"%s flooded its log, and %s/%[1]s.log lacks %[3]d bytes before its end; log less, or to a file in $MANETBED_DIR",
				name, evidence.LogsDir, size))
		}
	}
	return warnings, err
}
