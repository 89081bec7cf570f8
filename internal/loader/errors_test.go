package loader

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/topologies"
)

var update = flag.Bool("update", false, "write the messages that come out into testdata/errors.txt")

// Each case in the file is a scenario, any "--set " lines, and the message in lines after "> ".
func TestErrorTexts(t *testing.T) {
	file, _ := filepath.Abs("testdata/errors.txt")
	all, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	var updated []string
	for one := range strings.SplitSeq(string(all), "====\n") {
		var text, flags, want string
		o := Options{Protocols: testProtocols}
		for line := range strings.Lines(one) {
			if set, found := strings.CutPrefix(line, "--set "); found {
				flags, o.Set = flags+line, append(o.Set, strings.TrimSpace(set))
			} else if strings.HasPrefix(line, "> ") {
				want += line
			} else {
				text += line
			}
		}
		inFolder(t, text)
		if _, err = Load("s.yaml", o); err == nil {
			t.Fatalf("accepted:\n%s", one)
		}
		got := "> " + strings.ReplaceAll(err.Error(), "\n", "\n> ") + "\n"
		if updated = append(updated, text+flags+got); got != want && !*update {
			t.Errorf("%sgot:\n%s", one, got)
		}
	}
	if *update {
		if err := os.WriteFile(file, []byte(strings.Join(updated, "====\n")), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func TestMissingScenario(t *testing.T) {
	inFolder(t, "")
	for name, want := range map[string]string{
		"dmeo":  `dmeo: no such file or shipped scenario; did you mean "demo"?`,
		"s.yml": `s.yml: no such file or shipped scenario; did you mean "s.yaml"?`,
		".":     `.: this is a folder; name a file, as in scenario.yaml`,
	} {
		if _, err := Load(name, Options{}); err == nil || err.Error() != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestErrorInGoNamesThePath(t *testing.T) {
	s := topologies.Scenario{Nodes: []topologies.Node{{Name: "a", Radio: topologies.Radio{Range: new(topologies.Metres(-1))}}}}
	if _, err := Resolve(&s, ".", Options{}); err == nil || !strings.HasPrefix(err.Error(), "nodes.0.radio.range: range -1m is negative") {
		t.Error(err)
	}
}

func FuzzLoad(f *testing.F) {
	cases, _ := os.ReadFile("testdata/errors.txt")
	for one := range strings.SplitSeq(string(cases), "====\n") {
		text, _, _ := strings.Cut(one, "\n> ")
		f.Add(text, "seed=0")
	}
	f.Add(strings.NewReplacer("  ", "\t", ".5", ",5").Replace(asTyped), "Area=[1,5, 2,5]")
	f.Add(byGeometry, "nodes.n1.radio.range=1m")
	f.Add(byGraph, "nodes.b.routing={protocol: olsr}")
	f.Fuzz(func(t *testing.T, text, set string) {
		// An imported path must stay in the empty folder.
		if both := strings.ToLower(text + set); strings.ContainsAny(both, `/\!`) && (strings.Contains(both, "trace") || strings.Contains(both, "file")) {
			return
		}
		resolved, err := load(strings.NewReader(text), "s.yaml", t.TempDir(), Options{Set: []string{set}, Protocols: testProtocols})
		if err == nil {
			checkSaved(t, resolved)
		}
	})
}
