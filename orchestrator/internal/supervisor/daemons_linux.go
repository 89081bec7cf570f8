package supervisor

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/manetbed/manetbed/internal/daemons"
	"github.com/manetbed/manetbed/internal/nodeconfig"
	"github.com/manetbed/manetbed/internal/plan"
)

func hasConfig(routing plan.Routing) bool { return routing.Daemon || routing.Config != "" }

// writeConfigs puts each configuration into its node, once, so that an edit there outlasts a restart.
// A copy stays with the results, since a daemon's complaints point into it.
func (p *processes) writeConfigs() error {
	templates := nodeconfig.NewLab(p.lab.plan)
	for number, n := range p.lab.plan.Nodes {
		var text []byte
		var err error
		switch {
		case n.Routing.Config != "":
			text, err = templates.Render(n.Routing.Config, number)
		case n.Routing.Daemon:
			text = daemons.Config(p.lab.plan, number)
		default:
			continue
		}
		if err == nil {
			err = p.writeConfig(number, text)
		}
		if err != nil {
			return fmt.Errorf("writing the configuration of %s: %w", n.Name, err)
		}
	}
	return nil
}

func (p *processes) writeConfig(number int, text []byte) error {
	if err := os.MkdirAll(p.scratch(number), 0o777); err != nil {
		return err
	}
	return errors.Join(
		os.WriteFile(filepath.Join(p.scratch(number), filepath.Base(nodeconfig.Path)), text, 0o666),
		p.lab.nodes[number].Inside(func() error { return os.WriteFile(nodeconfig.Path, text, 0o644) }))
}

func (p *processes) startDaemon(number int) ([]routingPart, error) {
	launch, err := daemons.LaunchOf(p.lab.plan, number, p.lab.spec.Dir)
	if err != nil {
		return nil, err
	}
	err = p.lab.nodes[number].Inside(func() (err error) {
		for _, folder := range launch.Folders {
			err = errors.Join(err, os.MkdirAll(folder, 0o755))
		}
		for _, file := range launch.Stale {
			err = errors.Join(err, os.RemoveAll(file))
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	var parts []routingPart
	for _, process := range launch.Processes {
		job, err := p.startShell(number, process.Command)
		if err != nil {
			return nil, err
		}
		parts = append(parts, routingPart{process.Name, job})
	}
	return parts, nil
}
