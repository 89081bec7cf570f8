//go:build linux

package tests

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/manetbed/manetbed/internal/testenv"
)

const markup = `<img src=x onerror=alert(1)><b>bold</b>`

const watchedChain = `
name: chain
duration: 10m
routing: {protocol: olsr, hello_interval: 200ms, tc_interval: 400ms}
nodes: [{name: a, position: [0, 0]}, {name: b, position: [200, 0]}, {name: c, position: [400, 0], label: "` + markup + `"}]
flows: [{from: a, to: c, start: 0s}]
`

const liveScene = `document.getElementById("map").meshMap.scene`

// upWithView starts a lab that stays, and gives the URL of its view.
func (d *desk) upWithView(scenario string, flags ...string) string {
	d.t.Helper()
	d.up(scenario, append(flags, "--web")...)
	return shown[struct{ Web string }](d, "ls")[0].Web
}

// askView makes a request to a path of a view, with a body as a POST.
func askView(t *testing.T, view, path, body string, change func(*http.Request)) (int, string) {
	t.Helper()
	request, err := http.NewRequest(map[bool]string{true: "GET", false: "POST"}[body == ""], strings.Replace(view, "/?", path+"?", 1), strings.NewReader(body))
	must(t, err)
	if change != nil {
		change(request)
	}
	reply, err := (&http.Transport{DisableKeepAlives: true}).RoundTrip(request)
	must(t, err)
	defer reply.Body.Close()
	text, err := io.ReadAll(reply.Body)
	must(t, err)
	return reply.StatusCode, string(text)
}

func (b *browser) awaitText(selector, text string) {
	b.t.Helper()
	b.await("document.querySelector(%s)?.textContent.includes(%s)", selector, text)
}

func (b *browser) between(one, other string) pixel {
	b.t.Helper()
	p, q := b.nodeAt(one), b.nodeAt(other)
	return pixel{(p.X + q.X) / 2, (p.Y + q.Y) / 2}
}

func TestTheLiveViewSteersALab(t *testing.T) {
	d := newLabDesk(t)
	testenv.Tool(t, "ping")
	b := newBrowser(t)
	b.open(d.upWithView(watchedChain, "--out", markup))
	reaches := func() bool { return d.aPings("c") }
	eventually(t, "a ping", reaches)
	b.awaitText("#panel", "a → b → c: there in 2 hops")
	b.await(`Number(document.getElementById("arrived").textContent) > 0`)

	b.clickAt(b.between("b", "c"))
	b.await(liveScene + `.cut.join() === "1,2" && ` + liveScene + ".links.length === 1")
	equal(t, "a ping over a cut link", reaches(), false)
	b.await(`document.querySelector("#panel path.there")?.getAttribute("d") && document.querySelector("#panel path.back").getAttribute("d")`)
	signal := shown[struct {
		DBm float64 `json:"rssi_dbm"`
	}](d, "show", "neighbors", "a")[0].DBm // of the other link, which is as long
	b.awaitText("#panel tbody", strings.Replace(fmt.Sprintf("b → ccut%.1f dBm", signal), "-", "−", 1))
	b.clickAt(b.between("b", "c"))
	b.await(liveScene + ".cut.length === 0")
	eventually(t, "a ping over the restored link", reaches)

	// From 200 m to 283 m.
	from, hop := b.nodeAt("c"), b.nodeAt("c").X-b.nodeAt("b").X
	b.drag(from, pixel{from.X + hop/5, from.Y - 3*hop/4})
	b.awaitText("#panel tbody", "b → cdown")
	b.await(liveScene + ".y[2] > 145")
	b.clickAt(b.nodeAt("c"))
	b.await(`document.querySelector("#panel [name=y]")?.valueAsNumber > 145`)
	b.awaitText("#panel", "0 neighbours")
	equal(t, "a ping to a node that was dragged away", reaches(), false)
	b.awaitText("#panel", markup)

	// The keyboard alone brings it back, and cuts its link.
	for field, value := range map[string]string{"x": "350", "y": "0"} {
		evaluated[any](b, `((field) => (field.focus(), field.select()))(document.querySelector(%s))`, "#panel [name="+field+"]")
		b.press(value)
	}
	b.press(kb.Enter)
	eventually(t, "a ping after a move by the keyboard", reaches)
	b.awaitText("#panel", "abthere in 2 hops")
	b.await(`[...document.querySelectorAll("#panel button")].find((button) => button.textContent === "Cut" && !button.focus())`)
	for _, cuts := range []int{1, 0} {
		b.press(kb.Enter)
		b.await(liveScene+".cut.length === %s", cuts)
	}

	d.manetbed("down")
	b.awaitText("#state", "ENDED")
	report := filepath.Join(d.path(markup), "report.html")
	equal(t, "the report's place", b.text("#report"), report)
	equal(t, "elements made of markup", evaluated[int](b, `document.querySelectorAll("img, #report *, #panel b").length`), 0)
	d.awaitNoProcesses()

	var dropped, typed float64
	for _, event := range jsonLines[struct {
		Time float64
		Text string
	}](d, markup+"/events.jsonl") {
		if strings.HasPrefix(event.Text, "move c") {
			dropped, typed = typed, event.Time
		}
	}
	b.open(report)
	evaluated[any](b, `((scrub) => (scrub.value = %s, scrub.dispatchEvent(new Event("input"))))(document.getElementById("scrub"))`, (dropped+typed)/2)
	b.await("Math.hypot(" + liveScene + ".x[2] - 440, " + liveScene + ".y[2] - 150) < 3")
}

func TestTheLiveViewShowsAGraphAndItsLoops(t *testing.T) {
	d := newLabDesk(t)
	testenv.Tool(t, "ip")
	b := newBrowser(t)
	b.open(d.upWithView(`
duration: 10m
routing: {protocol: none}
links: [{from: a, to: b}, {from: b, to: c}, {from: c, to: d, one_way: true}]
flows: [{from: a, to: c, start: 0s}]
`))
	b.awaitText("#panel", "no link from a to c")
	b.await(liveScene + `.links.filter((link) => link.oneWay).map((link) => [link.from, link.to]).join() === "2,3"`)
	before := b.nodeAt("d")
	d.manetbed("exec", "a", "--", "ip", "route", "add", "10.77.0.3", "via", "10.77.0.2").exits(0)
	d.manetbed("exec", "b", "--", "ip", "route", "add", "10.77.0.3", "via", "10.77.0.1").exits(0)
	b.awaitText("#panel", "Loop a → b → a")
	b.await(liveScene + ".loops[0]?.busy")
	d.manetbed("exec", "b", "--", "ip", "route", "del", "10.77.0.3").exits(0)
	b.awaitText("#panel", "there in 2 hops")
	equal(t, "loops", b.text("#loops"), "0")
	d.manetbed("radio", "d", "off").exits(0)
	b.await(liveScene + ".states[3] === 2 && " + liveScene + ".links.length === 2")
	equal(t, "the place of a node without links", b.nodeAt("d"), before)
	d.manetbed("down")
	b.awaitText("#state", "ENDED")
}

func TestTheLiveViewIsForItsOwnerAlone(t *testing.T) {
	asBothUsers(t, func(t *testing.T, d *desk) {
		view := d.upWithView(threeInARow)
		address, err := url.Parse(view)
		must(t, err)
		equal(t, "the host", address.Hostname(), "127.0.0.1")
		const cut = `{"verb": "cut", "node": 0, "peer": 1}`
		for what, change := range map[string]func(*http.Request){
			"no token":       func(r *http.Request) { r.URL.RawQuery = "" },
			"another origin": func(r *http.Request) { r.Header.Set("Origin", "http://example.org") },
			"another host":   func(r *http.Request) { r.Host = "example.org" },
		} {
			code, _ := askView(t, view, "/act", cut, change)
			equal(t, what, code, http.StatusForbidden)
		}
		d.manetbed("restore", "a", "b").exits(2, "is not cut")
		code, _ := askView(t, view, "/act", cut, nil)
		equal(t, "a cut", code, http.StatusNoContent)
		d.manetbed("restore", "a", "b").exits(0)
		code, text := askView(t, view, "/act", `{"verb": "move", "node": 0, "x": 1e300, "y": 0}`, nil)
		equal(t, "a move too far: "+text, code, http.StatusConflict)

		if held := d.manetbed("exec", "a", "--", "ls", "-l", "/proc/self/fd/").exits(0).stdout; strings.Contains(held, "socket:") {
			t.Errorf("a node's process has inherited a socket:\n%s", held)
		}
		d.manetbed("run", "s.yaml", "--web", "--web-listen", address.Host).exits(3, "address already in use", "--web-listen")
		d.down(0)
		d.awaitNoProcesses()
		must(t, filepath.WalkDir(d.dir, func(path string, entry fs.DirEntry, err error) error {
			if text, _ := os.ReadFile(path); err == nil && strings.Contains(string(text), address.Query().Get("token")) {
				t.Errorf("%s has the token", entry.Name())
			}
			return err
		}))

		var lab struct{ Web string }
		must(t, json.Unmarshal([]byte(d.manetbed("up", "s.yaml", "--json", "--web", "--web-listen", "localhost:0").exits(0).stdout), &lab))
		code, _ = askView(t, lab.Web, "/", "", nil)
		if code != http.StatusOK || strings.Contains(lab.Web, address.RawQuery) || !strings.HasPrefix(lab.Web, "http://127.0.0.1:") {
			t.Errorf("the next lab's view at %s answers %d", lab.Web, code)
		}
	})
}

func TestTheLiveViewOfARunOnlyLooks(t *testing.T) {
	d, b := newLabDesk(t), newBrowser(t)
	d.write("s.yaml", watchedChain)
	cmd := d.command("run", "s.yaml", "--web", "--quiet", "--out", "out", "--set", "routing={protocol: dsr}")
	stderr, err := cmd.StderrPipe()
	must(t, err)
	must(t, cmd.Start())
	defer func() { _, _ = cmd.Process.Kill(), cmd.Wait() }()
	line, err := bufio.NewReader(stderr).ReadString('\n')
	must(t, err)
	view := regexp.MustCompile(`http://\S+`).FindString(line)
	b.open(view)
	b.awaitText("#panel", "Routed at its source")
	b.clickAt(b.between("a", "b"))
	b.awaitText("#panel", "a → bup")
	equal(t, "buttons in the panel", evaluated[int](b, `document.querySelectorAll("#panel button").length`), 0)
	code, text := askView(t, view, "/act", `{"verb": "cut", "node": 0, "peer": 1}`, nil)
	equal(t, "an act: "+text, code, http.StatusForbidden)

	b.await(`document.getElementById("clock").textContent !== %s`, b.text("#clock"))
	must(t, cmd.Process.Signal(os.Interrupt))
	b.awaitText("#state", "ENDED")
	_ = cmd.Wait() // it was interrupted
	equal(t, "the report's place", b.text("#report"), d.path("out/report.html"))
	equal(t, "packets sent", b.text("#sent"), fmt.Sprint(d.summary().Totals.Sent))
	if strings.Contains(d.read("out/events.jsonl"), "cut a b") {
		t.Error("the link was cut")
	}
}

// A fresh Debian root has no /etc/hosts at all. A wrong one shows the same, and asks no name server.
func TestLocalhostIsNotLookedUp(t *testing.T) {
	d := newLabDesk(t)
	testenv.Root(t)
	if _, err := os.Stat("/etc/hosts"); err != nil {
		testenv.Lacks(t, "there is no /etc/hosts to cover")
	}
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer taken.Close()
	d.write("hosts", "127.0.0.9 localhost\n")
	cmd := exec.Command(testenv.Tool(t, "unshare"), "--mount", "sh", "-c", `"$0" --bind hosts /etc/hosts && exec "$@"`, testenv.Tool(t, "mount"),
		binary, "run", "--duration", "1s", "--web", "--web-listen", strings.Replace(taken.Addr().String(), "127.0.0.1", "localhost", 1))
	cmd.Dir = d.dir
	d.start(cmd)().exits(3, taken.Addr().String(), "address already in use")
}

func TestWebFlagsAreHonouredOrRefused(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	d.manetbed("run", "--web", "--virtual").exits(2, "leave it out with --virtual")
	d.manetbed("run", "--web-listen", "127.0.0.1:0").exits(2, "add --web")
	for _, address := range []string{"", "8080", "127.0.0.1:", "127.0.0.1:65536"} {
		d.manetbed("up", "demo", "--web", "--web-listen", address).exits(2, "write HOST:PORT")
	}
}
