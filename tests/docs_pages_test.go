//go:build linux

package tests

import (
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"unicode"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/text"
)

// docPage is the README, or a page under docs.
type docPage struct {
	name    string // from the checkout
	source  string
	blocks  []docBlock
	links   []string
	spans   []string // code within the text
	anchors map[string]bool
}

type docBlock struct {
	line     int
	language string            // sh, if the block is indented or names none
	options  map[string]string // the other words of its fence, as in exit=1
	marks    []string          // the HTML comments just before it
	text     string
}

func (b docBlock) has(option string) bool {
	_, has := b.options[option]
	return has
}

// exitCode is that of the block's last command.
func (b docBlock) exitCode(t testing.TB) int {
	code, err := strconv.Atoi("0" + b.options["exit"])
	must(t, err)
	return code
}

func docPages(t *testing.T) (pages []*docPage) {
	t.Helper()
	pages = append(pages, readDocPage(t, "README.md"))
	must(t, fs.WalkDir(os.DirFS(".."), "docs", func(name string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(name, ".md") {
			pages = append(pages, readDocPage(t, name))
		}
		return err
	}))
	return pages
}

func checkoutFile(t testing.TB, name string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join("..", name))
	must(t, err)
	return string(content)
}

func readDocPage(t *testing.T, name string) *docPage {
	t.Helper()
	page := &docPage{name: name, source: checkoutFile(t, name), anchors: map[string]bool{}}
	source := []byte(page.source)
	root := goldmark.New(goldmark.WithExtensions(extension.Table)).Parser().Parse(text.NewReader(source))
	must(t, ast.Walk(root, func(node ast.Node, entering bool) (ast.WalkStatus, error) {
		if !entering {
			return ast.WalkContinue, nil
		}
		switch node := node.(type) {
		case *ast.Heading:
			page.anchors[headingAnchor(string(node.Lines().Value(source)))] = true
		case *ast.Link:
			page.links = append(page.links, string(node.Destination))
		case *ast.Image:
			page.links = append(page.links, string(node.Destination))
		case *ast.CodeSpan:
			first, last := node.FirstChild().(*ast.Text), node.LastChild().(*ast.Text)
			page.spans = append(page.spans, page.source[first.Segment.Start:last.Segment.Stop])
		case *ast.CodeBlock, *ast.FencedCodeBlock:
			page.blocks = append(page.blocks, readDocBlock(node, source))
		}
		return ast.WalkContinue, nil
	}))
	return page
}

func readDocBlock(node ast.Node, source []byte) docBlock {
	block := docBlock{
		line:     1 + strings.Count(string(source[:node.Lines().At(0).Start]), "\n"),
		language: "sh",
		options:  map[string]string{},
		text:     string(node.Lines().Value(source)),
	}
	if fenced, is := node.(*ast.FencedCodeBlock); is && fenced.Info != nil {
		words := strings.Fields(string(fenced.Info.Value(source)))
		block.language = words[0]
		for _, word := range words[1:] {
			key, value, _ := strings.Cut(word, "=")
			block.options[key] = value
		}
	}
	for before := node.PreviousSibling(); before != nil && before.Kind() == ast.KindHTMLBlock; before = before.PreviousSibling() {
		comment := strings.TrimSpace(string(before.Lines().Value(source)))
		block.marks = append(block.marks, strings.TrimSuffix(strings.TrimPrefix(comment, "<!-- "), " -->"))
	}
	return block
}

// headingAnchor follows GitHub's rule.
func headingAnchor(heading string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == ' ':
			return '-'
		case r == '-' || r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r):
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}

// goSources joins the checkout's tests, or else its other Go files.
func goSources(t *testing.T, tests bool) string {
	t.Helper()
	var all strings.Builder
	must(t, fs.WalkDir(os.DirFS(".."), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && strings.HasPrefix(entry.Name(), "."):
			return fs.SkipDir
		case strings.HasSuffix(name, ".go") && strings.HasSuffix(name, "_test.go") == tests:
			all.WriteString(checkoutFile(t, name))
		}
		return nil
	}))
	return all.String()
}

func hasTest(sources, name string) bool {
	return strings.HasPrefix(name, "Test") && strings.Contains(sources, "\nfunc "+name+"(")
}
