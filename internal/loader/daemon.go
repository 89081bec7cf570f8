package loader

import (
	"errors"
	"slices"
	"strings"

	"github.com/manetbed/manetbed/internal/nodeconfig"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/textfile"
	"github.com/manetbed/manetbed/topologies"
)

// daemonAt checks a preset against the rest of the scenario, and adds the folders that it needs.
func (r *resolver) daemonAt(p path, routing *plan.Routing, private *[]string) {
	options, isDaemon := routing.Options.(plan.DaemonOptions)
	if routing.Daemon = isDaemon; !isDaemon {
		return
	}
	if err := options.CheckIPv6(); err != nil && r.plan.IPv6 {
		r.fail(p, "%v", err)
	}
	for _, folder := range options.Private() {
		if !slices.Contains(*private, folder) {
			*private = append(*private, folder)
		}
	}
}

// configAt reads the template of one level. A level inherits it along with what routes.
func (r *resolver) configAt(p path, own *topologies.Routing, routing *plan.Routing, below plan.Routing) {
	at := p.key("config")
	switch {
	case own.Config == "" && r.given(at):
		r.fail(at, "config is empty; name a template file, or remove it")
	case own.Config == "":
		if routing.Protocol == below.Protocol && routing.Command == below.Command {
			routing.Config = below.Config
		}
	case !routing.Daemon && routing.Protocol != "":
		r.failKey(at, "protocol %s reads no file; remove config, or use it with a command or an installed daemon", routing.Protocol)
	default:
		r.importFile(at, own.Config, func(text *textfile.Reader, warn func(string)) error {
			all, err := text.All(nodeconfig.MaxSize, warn)
			if routing.Config = string(all); err == nil && strings.TrimSpace(routing.Config) == "" {
				return errors.New("the template is empty; fill it in, or remove config")
			}
			return err
		})
	}
	if options, isDaemon := routing.Options.(plan.DaemonOptions); isDaemon && routing.Config != "" {
		for _, key := range options.ConfigKeys() {
			if _, given := own.Options[key]; given {
				r.failKey(p.key(key), "%s has no effect, because config replaces the whole configuration; say it in the template", key)
			}
		}
	}
}

// checkTemplates fills each node's template in, so that a fault shows before any lab starts.
func (r *resolver) checkTemplates() {
	var lab *nodeconfig.Lab
	faulty := map[string]bool{}
	for number, node := range r.plan.Nodes {
		text := node.Routing.Config
		if text == "" || faulty[text] {
			continue
		}
		if lab == nil {
			lab = nodeconfig.NewLab(r.plan)
		}
		if _, err := lab.Render(text, number); err != nil {
			faulty[text] = true
			entry, p := r.entryOf(number)
			if entry.Routing.Config == "" {
				entry.Routing, p = r.s.Routing, ""
			}
			r.add(problem{r.locate(p.key("routing.config")), inFile(r.shownPath(entry.Routing.Config), err).Error()})
		}
	}
}
