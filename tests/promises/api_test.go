package promises

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/promised"
)

// onlyCalled has the interfaces that may gain methods. Users implement all others, so each of those
// is one line, and a new method changes it.
var onlyCalled = []string{"nodeagent.Host"}

func TestPromisedGoNames(t *testing.T) {
	l := listing{t: t, aliases: map[types.Type]string{}}
	var names []types.Object
	for _, pkg := range publicPackages(t) {
		l.lines = append(l.lines, "package "+strings.TrimPrefix(pkg.Path(), module))
		for _, name := range pkg.Scope().Names() {
			if object := pkg.Scope().Lookup(name); object.Exported() {
				names = append(names, object)
				if alias, is := object.(*types.TypeName); is && alias.IsAlias() {
					l.aliases[types.Unalias(alias.Type())] = qualified(alias)
				}
			}
		}
	}
	for _, object := range names {
		l.declare(object)
	}
	promised.Check(t, "testdata/go.txt", l.lines)
}

// publicPackages gives what another module can import on Linux, as the compiler sees it.
func publicPackages(t *testing.T) (packages []*types.Package) {
	var paths []string
	for name, file := range sources(t) {
		if dir := module + path.Dir(name); file.Name.Name != "main" && !isInternal(dir) && !slices.Contains(paths, dir) {
			paths = append(paths, dir)
		}
	}
	slices.Sort(paths)
	list := exec.Command("go", append([]string{"list", "-export", "-f", "{{.ImportPath}} {{.Export}}"}, paths...)...)
	list.Env, list.Stderr = append(os.Environ(), "GOOS=linux"), os.Stderr
	output, err := list.Output()
	must(t, err)
	exports := map[string]string{}
	for line := range strings.Lines(string(output)) {
		name, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		exports[name] = file
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(name string) (io.ReadCloser, error) { return os.Open(exports[name]) })
	for _, name := range paths {
		pkg, err := compiled.Import(name)
		must(t, err)
		packages = append(packages, pkg)
	}
	return packages
}

func isInternal(pkg string) bool { return slices.Contains(strings.Split(pkg, "/"), "internal") }

func qualified(object types.Object) string { return object.Pkg().Name() + "." + object.Name() }

type listing struct {
	t       *testing.T
	aliases map[types.Type]string // the public names of internal types
	lines   []string
	current string
}

func (l *listing) add(format string, args ...any) {
	l.lines = append(l.lines, l.current+fmt.Sprintf(format, args...))
}

func (l *listing) declare(object types.Object) {
	l.current = qualified(object)
	switch object := object.(type) {
	case *types.Const:
		l.add(" const %s = %s", l.text(object.Type()), object.Val().ExactString())
	case *types.Var:
		l.add(" var %s", l.text(object.Type()))
	case *types.Func:
		l.add(" %s", l.text(object.Type()))
	case *types.TypeName:
		l.declareType(types.Unalias(object.Type()))
	}
}

func (l *listing) declareType(t types.Type) {
	kind := " type"
	if named, is := t.(*types.Named); is {
		kind += typeParameters(named.TypeParams())
	}
	switch under := t.Underlying().(type) {
	case *types.Struct:
		l.add("%s struct", kind)
		for field := range under.Fields() {
			switch {
			case field.Embedded():
				l.add(".%s embedded %s", field.Name(), l.text(field.Type()))
			case field.Exported():
				l.add(".%s %s", field.Name(), l.text(field.Type()))
			}
		}
	case *types.Interface:
		methods := []string{"..."}
		if !slices.Contains(onlyCalled, l.current) {
			methods = nil
			for method := range under.Methods() {
				methods = append(methods, method.Name())
			}
		}
		l.add("%s interface{%s}", kind, strings.Join(methods, ", "))
	default:
		l.add("%s %s", kind, l.text(under))
	}
	onValue := types.NewMethodSet(t)
	for receiver, methods := range map[string]*types.MethodSet{"method": onValue, "pointer method": types.NewMethodSet(types.NewPointer(t))} {
		for method := range methods.Methods() {
			if name := method.Obj().Name(); token.IsExported(name) && (methods == onValue || onValue.Lookup(nil, name) == nil) {
				l.add(".%s %s %s", name, receiver, l.text(method.Type()))
			}
		}
	}
}

// text leaves out the names of parameters, which are no promise. It fails on what users cannot name.
func (l *listing) text(t types.Type) string {
	switch t := t.(type) {
	case *types.Pointer:
		return "*" + l.text(t.Elem())
	case *types.Slice:
		return "[]" + l.text(t.Elem())
	case *types.Map:
		return "map[" + l.text(t.Key()) + "]" + l.text(t.Elem())
	case *types.Signature:
		text := "func" + typeParameters(t.TypeParams()) + l.tuple(t.Params(), t.Variadic())
		if t.Results().Len() > 0 {
			text += " " + l.tuple(t.Results(), false)
		}
		return text
	case *types.Alias:
		if !t.Obj().Exported() && t.Obj().Pkg() != nil {
			return l.text(t.Rhs())
		}
	case *types.Named:
		if alias, has := l.aliases[t]; has {
			return alias
		}
		if !t.Obj().Exported() && t.Obj().Pkg() != nil {
			l.t.Errorf("%s mentions %s, which users cannot name", l.current, t)
		}
	}
	return types.TypeString(t, func(pkg *types.Package) string {
		if isInternal(pkg.Path()) {
			l.t.Errorf("%s mentions %s, which users cannot name", l.current, t)
		}
		return strings.TrimPrefix(pkg.Path(), module)
	})
}

func (l *listing) tuple(values *types.Tuple, variadic bool) string {
	var texts []string
	for value := range values.Variables() {
		texts = append(texts, l.text(value.Type()))
	}
	if last := len(texts) - 1; variadic {
		texts[last] = "..." + strings.TrimPrefix(texts[last], "[]")
	}
	return "(" + strings.Join(texts, ", ") + ")"
}

func typeParameters(list *types.TypeParamList) string {
	var texts []string
	for parameter := range list.TypeParams() {
		texts = append(texts, parameter.String()+" "+parameter.Constraint().String())
	}
	if texts == nil {
		return ""
	}
	return "[" + strings.Join(texts, ", ") + "]"
}
