package sweep

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/manetbed/manetbed/internal/loader"
	"github.com/manetbed/manetbed/internal/protocols"
	"github.com/manetbed/manetbed/internal/sim"
	"github.com/manetbed/manetbed/internal/totals"
)

// Sweep is a Spec whose every point is valid.
type Sweep struct {
	Manifest
	recipes []recipe // one for each point
}

// recipe is how to load a point's scenario.
type recipe struct {
	Scenario string
	Set      []Setting
	Duration time.Duration
}

// New validates every point of a sweep. Every error is bad input. Each warning is given once.
func New(spec Spec, warn func(string)) (*Sweep, error) {
	if err := spec.check(); err != nil {
		return nil, err
	}
	s := &Sweep{Manifest: Manifest{
		Format: format, Name: spec.Name, Clock: "real", Backend: cmp.Or(spec.Backend, "auto"), Seeds: spec.Seeds, Axes: []Values{},
		Command: shellLine(append([]string{"manetbed", "sweep"}, spec.Arguments...)),
	}}
	if spec.Virtual {
		s.Clock, s.Backend = "virtual", "virtual"
	}
	for _, axis := range spec.Axes {
		values := Values{Name: axis.Name}
		for _, c := range axis.Cases {
			values.Values = append(values.Values, c.Name)
		}
		s.Axes = append(s.Axes, values)
	}
	said := map[string]bool{}
	isNew := func(text string) bool {
		defer func() { said[text] = true }()
		return !said[text]
	}
	var faults []error
	for point := range s.pointCount() {
		err := s.addPoint(spec, point, func(warning string) {
			if isNew(warning) {
				warn(warning)
			}
		})
		const mostFaults = 10
		if err != nil && len(faults) < mostFaults && isNew(err.Error()) {
			if len(s.Axes) > 0 {
				err = fmt.Errorf("at %s:\n%w", s.Label(point), err)
			}
			faults = append(faults, err)
		}
	}
	if faults != nil {
		return nil, errors.Join(faults...)
	}
	var err error
	s.Build, err = thisBuild()
	return s, err
}

func (s *Sweep) addPoint(spec Spec, point int, warn func(string)) error {
	r := recipe{spec.Scenario, slices.Clone(spec.Set), spec.Duration}
	for axis, value := range s.coordinates(point) {
		for _, setting := range spec.Axes[axis].Cases[value].Set {
			if setting.Key == scenarioKey {
				r.Scenario = setting.Value
			} else {
				r.Set = append(r.Set, setting)
			}
		}
	}
	if r.Scenario == "" {
		return errors.New("there is no scenario to run; give one at the top of the sweep file, or in each case of an axis")
	}
	var seed *int64
	if spec.Seeds != nil {
		seed = &spec.Seeds[0]
	}
	scenario, err := r.load(seed, warn)
	if err != nil {
		return err
	}
	p := scenario.Plan()
	if spec.Virtual {
		if err := sim.Check(p); err != nil {
			return err
		}
	}
	if s.Name = cmp.Or(s.Name, p.Name); s.Seeds == nil {
		s.Seeds = []int64{p.Seed}
	} else if p.Seed != s.Seeds[0] {
		return errors.New("the scenarios have different seeds; choose the sweep's with --seeds")
	}
	parts, err := digest(scenario)
	s.recipes = append(s.recipes, r)
	s.Points = append(s.Points, Point{Command: r.command(s.Backend), Nodes: len(p.Nodes), Digests: parts})
	return err
}

// load names the place that a setting came from, where the scenario's messages would say --set.
func (r recipe) load(seed *int64, warn func(string)) (*loader.Resolved, error) {
	options := loader.Options{Seed: seed, Duration: r.Duration, Protocols: protocols.Options()}
	var places []string
	for _, setting := range r.Set {
		options.Set = append(options.Set, setting.Key+"="+setting.Value)
		places = append(places, "--set "+setting.Key+"="+setting.Value+":", setting.Place+":")
	}
	placed := strings.NewReplacer(places...).Replace
	if warn != nil {
		options.Warn = func(warning string) { warn(placed(warning)) }
	}
	scenario, err := loader.Load(r.Scenario, options)
	if err != nil {
		return nil, errors.New(placed(err.Error()))
	}
	return scenario, nil
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// command repeats a run by hand, once it is given a seed.
func (r recipe) command(backend string) string {
	words := []string{"manetbed", "run", r.Scenario}
	for _, setting := range r.Set {
		words = append(words, "--set", setting.Key+"="+setting.Value)
	}
	if r.Duration != 0 {
		words = append(words, "--duration", r.Duration.String())
	}
	if backend == "virtual" {
		words = append(words, "--virtual")
	} else if backend != "auto" {
		words = append(words, "--backend", backend)
	}
	return shellLine(words)
}

func shellLine(words []string) string {
	for i, word := range words {
		if !plainWord.MatchString(word) {
			words[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(words, " ")
}

// check refuses a grid that is ambiguous, or in which one setting would silently undo another.
func (spec Spec) check() error {
	runs := max(1, len(spec.Seeds))
	earlier := []Setting{} // of other axes
	for i, axis := range spec.Axes {
		switch {
		case strings.EqualFold(axis.Name, "seed"):
			return fmt.Errorf("%s: seeds are not an axis; give them as in --seeds 1..20", axis.Place)
		case slices.Contains(ownColumns, axis.Name) || slices.Contains(totals.Keys, axis.Name):
			return fmt.Errorf("%s: %q is a column of the results; give the axis another name", axis.Place, axis.Name)
		case slices.ContainsFunc(spec.Axes[:i], func(other Axis) bool { return other.Name == axis.Name }):
			return fmt.Errorf("%s: %s is varied twice; list all its values once", axis.Place, axis.Name)
		}
		if runs *= len(axis.Cases); runs > maxRuns {
			return fmt.Errorf("%s: this makes more than %d runs; vary less", axis.Place, maxRuns)
		}
		var own []Setting
		named := map[string]bool{}
		for _, c := range axis.Cases {
			if named[c.Name] {
				return fmt.Errorf("%s: %s is given twice; give it once", axis.Place, c.Name)
			}
			named[c.Name], own = true, append(own, c.Set...)
			if at := slices.IndexFunc(earlier, c.undoes); at >= 0 {
				return fmt.Errorf("%s: this undoes %s; set %s in one place", axis.Place, earlier[at].Place, earlier[at].Key)
			}
		}
		for _, setting := range spec.Set {
			if !slices.ContainsFunc(axis.Cases, func(c Case) bool { return !c.undoes(setting) }) {
				return fmt.Errorf("%s: this undoes %s; set %s in one place", axis.Place, setting.Place, setting.Key)
			}
		}
		earlier = append(earlier, own...)
	}
	for _, setting := range slices.Concat(spec.Set, earlier) {
		if strings.EqualFold(setting.Key, "seed") {
			return fmt.Errorf("%s: a sweep chooses the seeds; give them as in --seeds 1..20", setting.Place)
		}
		if strings.EqualFold(setting.Key, "duration") && spec.Duration != 0 {
			return fmt.Errorf("%s: the sweep's own duration undoes this; give one of them", setting.Place)
		}
	}
	return nil
}

func (c Case) undoes(earlier Setting) bool {
	return slices.ContainsFunc(c.Set, func(s Setting) bool {
		return strings.HasPrefix(strings.ToLower(earlier.Key)+".", strings.ToLower(s.Key)+".")
	})
}
