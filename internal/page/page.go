// Package page makes web pages that are one file each: the style and the JavaScript modules in web/ are
// part of them, and they may fetch nothing from elsewhere.
package page

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html/template"
	"regexp"
	"sync"
)

//go:embed web/*.js web/*.css
var web embed.FS

//go:embed shell.gohtml
var shell string

// Kind is one kind of page.
type Kind struct {
	// Body is a template. It may use the templates of shell.gohtml, and the functions of format.go.
	Body  string
	Funcs template.FuncMap
	// Module is the file in web/ that brings the page to life, if it needs one.
	Module string
	// Served lets the page ask its own server.
	Served bool

	once     sync.Once
	template *template.Template
	imports  []byte
}

// Render gives a page whose body shows data.
func (k *Kind) Render(title string, data any) ([]byte, error) {
	k.once.Do(k.prepare)
	style, err := web.ReadFile("web/style.css")
	if err != nil {
		return nil, err
	}
	start := []byte(`import "manetbed/theme.js";`)
	if k.Module != "" {
		start = fmt.Appendf(start, `import "manetbed/%s";`, k.Module)
	}
	policy := fmt.Sprintf("default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; style-src 'unsafe-inline'; script-src data: %s %s",
		hashOf(k.imports), hashOf(start))
	if k.Served {
		policy += "; connect-src 'self'"
	}
	scripts := fmt.Sprintf("<script type=\"importmap\">%s</script>\n<script type=\"module\">%s</script>", k.imports, start)
	var out bytes.Buffer
	err = k.template.Execute(&out, map[string]any{
		"Title": title, "Policy": policy, "Style": template.CSS(style), "Scripts": template.HTML(scripts), "Data": data,
	})
	return out.Bytes(), err
}

func (k *Kind) prepare() {
	k.template = template.Must(template.New("shell").Funcs(formats).Funcs(k.Funcs).Parse(shell))
	template.Must(k.template.New("body").Parse(k.Body))
	modules := map[string]string{}
	if addModule(modules, "theme.js"); k.Module != "" {
		addModule(modules, k.Module)
	}
	k.imports, _ = json.Marshal(map[string]any{"imports": modules}) // strings cannot fail
}

var relativeImport = regexp.MustCompile(`from "\./([\w-]+\.js)"`)

// addModule maps a module, and those that it imports, to data URLs. These have no folder, so a relative
// import becomes a bare name.
func addModule(modules map[string]string, file string) {
	if modules["manetbed/"+file] != "" {
		return
	}
	source, err := web.ReadFile("web/" + file)
	if err != nil {
		panic(err) // a fault of the build
	}
	bare := relativeImport.ReplaceAll(source, []byte(`from "manetbed/$1"`))
	modules["manetbed/"+file] = "data:text/javascript;charset=utf-8;base64," + base64.StdEncoding.EncodeToString(bare)
	for _, imported := range relativeImport.FindAllSubmatch(source, -1) {
		addModule(modules, string(imported[1]))
	}
}

func hashOf(script []byte) string {
	sum := sha256.Sum256(script)
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
