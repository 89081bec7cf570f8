//go:build linux

package tests

import (
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/manetbed/manetbed/internal/testenv"
)

// browser is a private window of Chromium, on a small laptop's screen. Its test fails if a page
// logs an error, throws, breaks its content security policy or asks for anything from elsewhere.
// Tests that need no lab use it one at a time, or they would starve the labs of CPU.
type browser struct {
	t   testing.TB
	tab context.Context

	mutex  sync.Mutex
	opened *url.URL
	faults []string
}

// chromium is shared by all tests, since starting it takes more CPU than most of them do.
var chromium struct {
	once    sync.Once
	running context.Context
	err     error
	quit    func()
}

func startChromium(path string) {
	options := append(chromedp.DefaultExecAllocatorOptions[:], // as root, chromedp turns the sandbox off
		chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE ::1, EXCLUDE localhost"))
	allocator, release := chromedp.NewExecAllocator(context.Background(), options...)
	running, cancel := chromedp.NewContext(allocator)
	chromium.running, chromium.err = running, chromedp.Do(running)
	chromium.quit = func() {
		_ = chromedp.Cancel(running)
		cancel()
		release()
	}
}

func quitChromium() {
	if chromium.quit != nil {
		chromium.quit()
	}
}

func newBrowser(t testing.TB) *browser {
	t.Helper()
	path := testenv.Tool(t, "chromium")
	chromium.once.Do(func() { startChromium(path) })
	must(t, chromium.err)
	limited, expire := context.WithTimeout(chromium.running, 5*time.Minute) // keeps a broken test from hanging
	b := &browser{t: t, opened: &url.URL{}}
	var closeTab context.CancelFunc
	b.tab, closeTab = chromedp.NewContext(limited, chromedp.WithNewBrowserContext(), chromedp.WithListener(b.hear))
	t.Cleanup(func() {
		_, _ = chromedp.Run(b.tab, chromedp.Evaluate[int]("0")) // what the page has said comes before the answer
		for _, fault := range b.takeFaults() {
			t.Error("the page:", fault)
		}
		closeTab()
		expire()
	})
	b.resize(1366, 800)
	b.prefer("light")
	return b
}

func (b *browser) hear(event any) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	fault := func(format string, args ...any) { b.faults = append(b.faults, fmt.Sprintf(format, args...)) }
	switch e := event.(type) {
	case *runtime.EventExceptionThrown:
		if fault("exception: %s", e.ExceptionDetails.Text); e.ExceptionDetails.Exception != nil {
			b.faults[len(b.faults)-1] += fmt.Sprintf(" %.300s", e.ExceptionDetails.Exception.Description)
		}
	case *runtime.EventConsoleAPICalled:
		if e.Type == "error" || e.Type == "assert" {
			args, _ := json.Marshal(e.Args)
			fault("console error: %.500s", args)
		}
	case *log.EventEntryAdded: // among them failed requests, and what the policy has blocked
		if e.Entry.Level == "error" || e.Entry.Source == "security" {
			fault("%s error: %.500s %.200s", e.Entry.Source, e.Entry.Text, e.Entry.URL)
		}
	case *network.EventRequestWillBeSent:
		if !b.mayRequest(e.Request.URL) {
			fault("request for %.200s", e.Request.URL)
		}
	case *network.EventWebSocketCreated:
		if !b.mayRequest(e.URL) {
			fault("request for %.200s", e.URL)
		}
	}
}

func (b *browser) mayRequest(address string) bool {
	if strings.HasPrefix(address, "data:") {
		return true
	}
	asked, err := url.Parse(address)
	if b.opened.Scheme == "file" {
		return err == nil && asked.Scheme == "file" && asked.Path == b.opened.Path
	}
	return err == nil && asked.Host == b.opened.Host
}

// takeFaults hands over what would fail the test, for one that expects some.
func (b *browser) takeFaults() (faults []string) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	faults, b.faults = b.faults, nil
	return faults
}

func (b *browser) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	must(b.t, chromedp.Do(b.tab, actions...))
}

func (b *browser) resize(width, height int64) {
	b.t.Helper()
	b.do(chromedp.EmulateViewport(width, height))
}

// prefer sets the system's theme: light or dark.
func (b *browser) prefer(theme string) {
	b.t.Helper()
	_, err := chromedp.Call(b.tab, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{
		Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: theme}},
	})
	must(b.t, err)
}

// load opens a file's path or a loopback URL afresh. Either may end in a fragment.
func (b *browser) load(address string) {
	b.t.Helper()
	path, fragment, _ := strings.Cut(address, "#")
	page := &url.URL{Scheme: "file", Path: path, Fragment: fragment}
	if strings.HasPrefix(address, "http://") {
		var err error
		page, err = url.Parse(address)
		must(b.t, err)
	}
	b.do(chromedp.Navigate("data:text/html,")) // or a new fragment would load nothing
	b.mutex.Lock()
	b.opened = page
	b.mutex.Unlock()
	b.do(chromedp.Navigate(page.String()))
}

// open loads a page that has a module, and waits until that is ready.
func (b *browser) open(address string) {
	b.t.Helper()
	b.load(address)
	b.await("document.body.dataset.ready")
}

// evaluated gives the value of a JavaScript expression, or of its promise. The arguments take the
// places of %s, as JSON.
func evaluated[T any](b *browser, expression string, args ...any) (value T) {
	b.t.Helper()
	expression = b.script(expression, args)
	text, err := chromedp.Run(b.tab, chromedp.Evaluate[string]("(async () => JSON.stringify(await ("+expression+") ?? null))()", chromedp.EvalAwaitPromise))
	if err != nil {
		b.t.Fatalf("%s: %.500v", expression, err)
	}
	must(b.t, json.Unmarshal([]byte(text), &value))
	return value
}

func (b *browser) script(expression string, args []any) string {
	parts := strings.SplitN(expression, "%s", len(args)+1)
	for i, arg := range args {
		text, err := json.Marshal(arg)
		must(b.t, err)
		parts[i] += string(text)
	}
	return strings.Join(parts, "")
}

// await waits until an expression is true, and gives up as soon as the page has a fault.
func (b *browser) await(expression string, args ...any) {
	b.t.Helper()
	expression = b.script(expression, args)
	eventually(b.t, expression, func() bool {
		b.t.Helper()
		if faults := b.takeFaults(); len(faults) > 0 {
			b.t.Fatalf("while waiting for %s, the page:\n%s", expression, strings.Join(faults, "\n"))
		}
		return evaluated[bool](b, "Boolean("+expression+")")
	})
}

// settle waits until the page has drawn what it was about to.
func (b *browser) settle() {
	b.t.Helper()
	evaluated[float64](b, "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
}

// text gives that of the first element that matches a selector, with single spaces.
func (b *browser) text(selector string) string {
	b.t.Helper()
	return strings.Join(strings.Fields(evaluated[string](b, "document.querySelector(%s).textContent", selector)), " ")
}

// rows gives the cells' texts for the table rows that match a selector.
func (b *browser) rows(selector string) [][]string {
	b.t.Helper()
	return evaluated[[][]string](b, `[...document.querySelectorAll(%s)].map((row) => [...row.cells].map((cell) => cell.textContent.replace(/\s+/g, " ").trim()))`, selector)
}

// pixel is a place in the window.
type pixel struct{ X, Y float64 }

// within scrolls an element into sight, and gives the place at some shares of its width and height.
func (b *browser) within(selector string, across, down float64) pixel {
	b.t.Helper()
	b.await("document.querySelector(%s)?.checkVisibility()", selector)
	return evaluated[pixel](b, `((element) => {
		element.scrollIntoView({block: "nearest", behavior: "instant"});
		const {x, y, width, height} = element.getBoundingClientRect();
		return {x: x + %s * width, y: y + %s * height};
	})(document.querySelector(%s))`, across, down, selector)
}

// nodeAt scrolls the map into sight, and gives a node's place.
func (b *browser) nodeAt(name string) pixel {
	b.t.Helper()
	corner := b.within("#map", 0, 0)
	place := evaluated[*pixel](b, `((map) => {
		const node = map.setting.nodes.findIndex((each) => each.name === %s);
		return node < 0 ? null : {x: map.x[node], y: map.y[node]};
	})(document.getElementById("map").meshMap)`, name)
	if place == nil {
		b.t.Fatalf("the map has no node %s", name)
	}
	return pixel{corner.X + place.X, corner.Y + place.Y}
}

func (b *browser) click(selector string) {
	b.t.Helper()
	b.clickAt(b.within(selector, 0.5, 0.5))
}

func (b *browser) clickAt(p pixel) {
	b.t.Helper()
	b.do(chromedp.MouseClickXY(p.X, p.Y))
}

func (b *browser) hover(p pixel) {
	b.t.Helper()
	b.do(chromedp.MouseEvent(chromedp.MouseMoved, p.X, p.Y))
}

func (b *browser) drag(from, to pixel) {
	b.t.Helper()
	b.do(chromedp.DragAndDropXY(from.X, from.Y, to.X, to.Y, 4))
}

// press types keys. Package kb of chromedp names those that are no characters.
func (b *browser) press(keys string) {
	b.t.Helper()
	b.do(chromedp.KeyEvent(keys))
}

// screenshot saves the window as a PNG file.
func (b *browser) screenshot(path string) {
	b.t.Helper()
	b.settle()
	picture, err := chromedp.Run(b.tab, chromedp.CaptureScreenshot())
	must(b.t, err)
	must(b.t, os.WriteFile(path, picture, 0o644))
}

// Without this, a deaf harness would pass every page.
func TestBrowserNoticesFaults(t *testing.T) {
	d, b := newDesk(t), newBrowser(t)
	d.write("other.css", "")
	for page, fault := range map[string]string{
		`<script>console.error("oh")</script>`:     "console error",
		`<script>null.x</script>`:                  "exception",
		`<link rel="stylesheet" href="other.css">`: "request for file:",
		`<meta http-equiv="Content-Security-Policy" content="default-src 'none'"><script>1</script>`: "Content Security Policy",
	} {
		d.write("page.html", page)
		b.load(d.path("page.html"))
		eventually(t, "a fault of "+page, func() bool { return strings.Contains(strings.Join(b.takeFaults(), "\n"), fault) })
	}
}
