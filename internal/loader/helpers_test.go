package loader

import (
	"errors"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/topologies"
)

type testOptions struct {
	Metric   string         `yaml:"metric"`
	Stretch  float64        `yaml:"stretch,omitempty"`
	Hello    time.Duration  `yaml:"hello"`
	Jitter   *time.Duration `yaml:"jitter"`
	Will     uint8          `yaml:"will"`
	Relay    bool           `yaml:"relay"`
	Floor    topologies.DBm `yaml:"floor"`
	Networks []netip.Prefix `yaml:"networks"`
	Gateway  netip.Addr     `yaml:"gateway"`
}

func (o *testOptions) Validate() error {
	if o.Hello <= 0 {
		return errors.New("hello: must be above 0")
	}
	return nil
}

var testProtocols = map[string]func() any{
	"olsr": func() any {
		return &testOptions{Metric: "hop", Hello: 2 * time.Second, Will: 3, Relay: true, Floor: -80}
	},
	"other": func() any { return &testOptions{Hello: time.Second} },
}

const (
	testTrace = "$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$node_(2) set X_ 5\n$node_(2) set Y_ 6\n" +
		"$ns_ at 70.5 \"$node_(0) setdest 30 40 5\"\n"
	testGraph = `{"nodes": [{"id": "a b"}, {"id": "a_b"}, {"id": 7}, {"id": "localhost"}, {"id": "$(é)"}],
"links": [{"source": "7", "target": "a b", "source_tq": 0.75, "target_tq": 0}]}`
)

// inFolder moves the test into a folder with s.yaml, a trace and a graph.
func inFolder(t *testing.T, text string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range map[string]string{"s.yaml": text, "walk.ns": testTrace, "my graph.json": testGraph} {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

// planOf loads a text, and also checks that it survives being saved.
func planOf(t *testing.T, text string, o Options) *plan.Plan {
	t.Helper()
	inFolder(t, text)
	return mustLoad(t, "s.yaml", o)
}

func mustLoad(t *testing.T, name string, o Options) *plan.Plan {
	t.Helper()
	o.Protocols = testProtocols
	resolved, err := Load(name, o)
	if err != nil {
		t.Fatal(err)
	}
	checkSaved(t, resolved)
	return resolved.Plan()
}

func checkSaved(t *testing.T, resolved *Resolved) {
	t.Helper()
	dir := t.TempDir()
	if err := resolved.Save(dir); err != nil {
		t.Fatal(err)
	}
	file := filepath.Join(dir, savedName)
	text, _ := os.ReadFile(file)
	again, err := Load(file, Options{Protocols: testProtocols})
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	got := *again.Plan()
	got.Dir = resolved.Plan().Dir
	if !reflect.DeepEqual(&got, resolved.Plan()) {
		t.Fatalf("the saved scenario gives\n%+v\nnot\n%+v\n%s", got, *resolved.Plan(), text)
	}
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}
