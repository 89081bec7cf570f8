// Package promises checks what docs/compatibility.md promises, and the import rules of
// docs/architecture.md.
package promises

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"strings"
	"testing"
)

const module = "github.com/manetbed/manetbed/"

// sources parses the product's files for every system, by their paths in the checkout. Reading them
// here is also what tells "go test" that a cached result is stale.
func sources(t *testing.T) map[string]*ast.File {
	t.Helper()
	checkout, files := os.DirFS("../.."), map[string]*ast.File{}
	must(t, fs.WalkDir(checkout, ".", func(name string, entry fs.DirEntry, err error) error {
		switch base := path.Base(name); {
		case err != nil || name == ".":
			return err
		case entry.IsDir() && (base[0] == '.' || base == "testdata" || name == "results" || name == "dist"):
			return fs.SkipDir
		case entry.IsDir() || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		text, err := fs.ReadFile(checkout, name)
		if err == nil {
			files[name], err = parser.ParseFile(token.NewFileSet(), name, text, parser.SkipObjectResolution)
		}
		return err
	}))
	return files
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
