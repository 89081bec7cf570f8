package convert

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"reflect"
	"slices"

	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

func writeScenario(w io.Writer, original *loader.Resolved, o Options) error {
	p, s := original.Plan(), original.Scenario()
	resolve := func(s *topologies.Scenario) (*plan.Plan, error) {
		resolved, err := loader.Resolve(s, p.Dir, loader.Options{Protocols: o.Protocols})
		if err != nil {
			return nil, err
		}
		return resolved.Plan(), nil
	}
	if importsFile(&s) {
		if alone, err := standAlone(s, p, resolve); err != nil {
			o.Warn(fmt.Sprintf("the scenario refers to the imported file, since %v; keep the two together", err))
		} else {
			s = alone
		}
	}
	if !p.Geometric && s.Topology == nil && anyNode(p, placedByFile) {
		o.Warn("a scenario by graph cannot hold: the nodes' positions, which only the map uses")
	}
	s, err := withoutDefaults(s, resolve)
	if err != nil {
		return err
	}
	dir, err := filepath.Abs(o.Dir)
	if err != nil {
		return err
	}
	if dir != p.Dir {
		movePaths(&s, p.Dir, dir)
		if hasCommands(&s) {
			o.Warn(fmt.Sprintf("commands will start in %s and no longer in %s; check the paths in them", dir, p.Dir))
		}
	}
	text, err := loader.Text(&s)
	if err == nil {
		_, err = w.Write(text)
	}
	return err
}

// A resolver gives the plan of a scenario that stands in the original's folder.
type resolver func(*topologies.Scenario) (*plan.Plan, error)

func importsFile(s *topologies.Scenario) bool {
	return s.Topology != nil && s.Topology.File != "" || s.Mobility.Trace != "" ||
		slices.ContainsFunc(s.Nodes, func(n topologies.Node) bool { return n.Mobility.Trace != "" })
}

// standAlone writes out what a scenario imports, or says why that cannot be done.
func standAlone(s topologies.Scenario, p *plan.Plan, resolve resolver) (topologies.Scenario, error) {
	writeOut := withLinks
	if p.Geometric {
		writeOut = withWaypoints
	}
	if err := writeOut(&s, p); err != nil {
		return s, err
	}
	again, err := resolve(&s)
	if err != nil || !slices.EqualFunc(p.Nodes, again.Nodes, sameButForPlace) || !reflect.DeepEqual(p.Flows, again.Flows) {
		return s, errors.New("a scenario's own keys cannot say the same")
	}
	return s, nil
}

func sameButForPlace(a, b plan.Node) bool {
	a.Mobility, a.Label, b.Label = b.Mobility, cmp.Or(a.Label, a.Name), cmp.Or(b.Label, b.Name)
	return reflect.DeepEqual(a, b)
}

// movePaths makes the paths that are relative to one folder lead to the same files from another.
func movePaths(s *topologies.Scenario, from, to string) {
	s.Nodes = slices.Clone(s.Nodes)
	paths := []*string{&s.Mobility.Trace, &s.Routing.Config}
	for i := range s.Nodes {
		paths = append(paths, &s.Nodes[i].Mobility.Trace, &s.Nodes[i].Routing.Config)
	}
	if s.Topology != nil {
		s.Topology = new(*s.Topology)
		paths = append(paths, &s.Topology.File)
	}
	for _, path := range paths {
		if *path == "" || filepath.IsAbs(*path) {
			continue
		}
		*path = filepath.Join(from, *path)
		// Behind a symbolic link, ".." is not the folder that the name suggests.
		if relative, err := filepath.Rel(to, *path); err == nil && (filepath.IsLocal(relative) || isFreeOfLinks(to)) {
			*path = filepath.ToSlash(relative)
		}
	}
}

func isFreeOfLinks(dir string) bool {
	target, err := filepath.EvalSymlinks(dir)
	return err == nil && target == dir
}

func hasCommands(s *topologies.Scenario) bool {
	runs := func(n topologies.Node) bool { return len(n.Programs) > 0 || n.Routing.Command+n.Routing.Agent != "" }
	return runs(topologies.Node{Programs: s.Programs, Routing: s.Routing}) || slices.ContainsFunc(s.Nodes, runs) ||
		slices.ContainsFunc(s.Events, func(e topologies.Event) bool { return e.Exec != "" })
}
