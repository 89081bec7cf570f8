package promises

import (
	"go/ast"
	"maps"
	"path"
	"slices"
	"strings"
	"testing"
)

// layers says, for each layer, which others it may import beside itself. docs/architecture.md has the
// same table. A package belongs to the layer that names it, or the nearest folder above it.
var layers = map[string]struct{ folders, mayImport string }{
	"base": {folders: `analysis topologies internal/address internal/agentlink internal/dsrwire internal/filelock internal/geo
		internal/host internal/leastcost internal/looproute internal/nodeconfig internal/packet internal/plan internal/seeded
		internal/shim internal/sockets internal/spelling internal/stats internal/steadiness internal/textfile internal/track
		internal/traffic internal/units internal/wifi internal/yamlfile internal/testenv internal/promised`},
	"links":    {"internal/linkemu internal/oracle internal/view", "base"},
	"scenario": {"internal/loader internal/formats", "base links"},
	"agents":   {"nodeagent", "base"},
	"analysis": {"internal/evidence internal/analyzer", "base"},
	"virtual":  {"internal/sim", "base links agents analysis"},
	"results": {"internal/protocols internal/daemons internal/results internal/replay internal/report internal/page",
		"base links scenario agents analysis virtual"},
	"lab": {"orchestrator internal/lifeline internal/live internal/liveview internal/labrun internal/doctor",
		"base links scenario agents analysis results"},
	"tools":    {"internal", "base links scenario agents analysis virtual results lab"},
	"programs": {"cmd tests packaging", "base links scenario agents analysis virtual results lab tools"},
	"examples": {"examples", "base agents lab"},
}

func within(dir, folder string) bool { return dir == folder || strings.HasPrefix(dir, folder+"/") }

func layerOf(dir string) (name string) {
	nearest := ""
	for candidate, layer := range layers {
		for folder := range strings.FieldsSeq(layer.folders) {
			if within(dir, folder) && len(folder) > len(nearest) {
				name, nearest = candidate, folder
			}
		}
	}
	return name
}

func importsOf(file *ast.File) (paths []string) {
	for _, spec := range file.Imports {
		paths = append(paths, strings.Trim(spec.Path.Value, "\"`"))
	}
	return paths
}

func TestImportsFollowTheLayers(t *testing.T) {
	files := sources(t)
	for name, file := range files {
		own := layerOf(path.Dir(name))
		if own == "" {
			t.Errorf("%s is in no layer; add its folder to one", name)
		}
		for _, imported := range importsOf(file) {
			dir, ours := strings.CutPrefix(imported, module)
			switch other := layerOf(dir); {
			case !ours:
			case other != own && !slices.Contains(strings.Fields(layers[own].mayImport), other):
				t.Errorf("%s imports %s, but the layer %q may not import %q. A new package under internal is in \"tools\" until a layer names it",
					name, dir, own, other)
			case own == "examples" && isInternal(dir):
				t.Errorf("%s imports %s, which a user's copy could not", name, dir)
			}
		}
	}
	for name, layer := range layers {
		for folder := range strings.FieldsSeq(layer.folders) {
			holdsCode := slices.ContainsFunc(slices.Collect(maps.Keys(files)), func(file string) bool { return within(file, folder) })
			if !holdsCode && name != "programs" {
				t.Errorf("the layer %q names %s, which has no code", name, folder)
			}
		}
	}
}

// The package nodeagent itself holds the Linux driver, and the kernel back end is no state machine.
func isStateMachine(dir string) bool {
	return strings.HasPrefix(dir, "nodeagent/") || within(dir, "internal/linkemu") && !within(dir, "internal/linkemu/kernel")
}

// What a state machine may use of other modules and of the standard library. Where names are given,
// only those: the rest of time is the clock, and the rest of rand is a global source.
var withoutIO = map[string]string{
	"bytes": "", "cmp": "", "container/heap": "", "encoding/binary": "", "errors": "", "hash/fnv": "", "iter": "", "maps": "",
	"math": "", "math/bits": "", "net/netip": "", "slices": "", "sort": "", "strconv": "", "strings": "", "unicode": "",
	"container/list": "", "crypto/sha256": "", "hash/crc32": "", "math/big": "", "regexp": "",
	"sync":         "Once OnceValue OnceFunc",
	"fmt":          "Errorf Sprint Sprintf Appendf Stringer",
	"math/rand/v2": "Rand New NewPCG PCG NewChaCha8",
	"time":         "Duration ParseDuration Nanosecond Microsecond Millisecond Second Minute Hour",
}

func TestProtocolsAndTheMediumOwnNoClockSocketOrGoroutine(t *testing.T) {
	files := sources(t)
	var machines []string // and all that they import, short of the driver
	for name := range files {
		if dir := path.Dir(name); isStateMachine(dir) && !slices.Contains(machines, dir) {
			machines = append(machines, dir)
		}
	}
	if !slices.Contains(machines, "nodeagent/olsr") || !slices.Contains(machines, "internal/linkemu/air") {
		t.Fatalf("the state machines have moved: found %v", machines)
	}
	for i := 0; i < len(machines); i++ {
		for name, file := range files {
			if path.Dir(name) != machines[i] {
				continue
			}
			checkWithoutIO(t, name, file)
			for _, imported := range importsOf(file) {
				if dir, ours := strings.CutPrefix(imported, module); ours && dir != "nodeagent" && !slices.Contains(machines, dir) {
					machines = append(machines, dir)
				}
			}
		}
	}
}

func checkWithoutIO(t *testing.T, name string, file *ast.File) {
	limited := map[string][]string{}
	for i, imported := range importsOf(file) {
		local := path.Base(strings.TrimSuffix(imported, "/v2"))
		if renamed := file.Imports[i].Name; renamed != nil {
			local = renamed.Name
		}
		switch names, allowed := withoutIO[imported]; {
		case !allowed && !strings.HasPrefix(imported, module):
			t.Errorf("%s imports %s; a state machine does no I/O, so list that in withoutIO only if it does none", name, imported)
		case names != "":
			limited[local] = strings.Fields(names)
		}
	}
	ast.Inspect(file, func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.GoStmt:
			t.Errorf("%s starts a goroutine", name)
		case *ast.SelectorExpr:
			if pkg, is := node.X.(*ast.Ident); is && limited[pkg.Name] != nil && !slices.Contains(limited[pkg.Name], node.Sel.Name) {
				t.Errorf("%s uses %s.%s; a state machine is handed its time, its random stream and its log", name, pkg.Name, node.Sel.Name)
			}
		}
		return true
	})
}
