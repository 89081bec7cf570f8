//go:build linux

package tests

import (
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

// dissectLBSR returns some fields of each frame sent. tshark loads no Lua as root, so the desk must
// be an ordinary user's.
func (d *desk) dissectLBSR(fields ...string) (rows [][]string) {
	d.t.Helper()
	script, err := os.ReadFile("../wireshark/lbsr.lua")
	must(d.t, err)
	d.write("lbsr.lua", string(script))
	cmd := exec.Command("nice", "-n19", testenv.Tool(d.t, "tshark"), "-n", "-X", "lua_script:lbsr.lua", "-r", "out/capture.pcapng",
		"-Y", outbound, "-T", "fields", "-o", "ip.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE")
	for _, field := range fields {
		cmd.Args = append(cmd.Args, "-e", field)
	}
	cmd.Dir, cmd.Env, cmd.SysProcAttr = d.dir, append(os.Environ(), "HOME="+d.dir), &syscall.SysProcAttr{Credential: d.user}
	output, err := cmd.Output()
	must(d.t, err)
	for line := range strings.Lines(string(output)) {
		rows = append(rows, strings.Split(strings.TrimSuffix(line, "\n"), "\t"))
	}
	return rows
}

func TestTheShippedLBSRScenariosShowAFloodAndASwitch(t *testing.T) {
	t.Parallel()
	d := newDesk(t)
	for name, want := range map[string]string{"lbsr": "discovery found rebuild", "mr-lbsr": "discovery found switch"} {
		d.runNamed(name, "--virtual").exits(0)
		var notes []string
		for _, note := range d.summary().AgentNotes {
			notes = append(notes, note.Note)
		}
		equal(t, name, strings.Join(notes, " "), want)
	}
	d.runNamed("lbsr", "--virtual", "--set", "routing.revalidate=false").exits(2, "revalidate")
}

func TestTsharkDecodesLBSRWithOurDissector(t *testing.T) {
	t.Parallel()
	d := newDesk(t).withoutRoot()
	d.run(`
duration: 5s
capture: full
routing: {protocol: mr-lbsr}
topology: {shape: line, size: 5}
flows: [{from: n0, to: n4, rate: 5pps, size: 1472}]
events: [{at: 2s, cut: [n2, n3], one_way: true}]
`, "--virtual").exits(0)
	names := map[string]string{"1": "LREQ", "2": "LOOP", "3": "START", "4": "KEEPALIVE", "5": "DBREAK", "6": "LPROB", "7": "STOP", "8": "DATA"}
	counts, piggybacked := map[string]int64{}, 0
	for _, row := range d.dissectLBSR("lbsr.type", "lbsr.malformed", "_ws.malformed", "ip.checksum.status",
		"udp.checksum.status", "lbsr.route", "lbsr.reporter", "lbsr.lreq.route") {
		name := names[row[0]]
		counts[name]++
		equal(t, "complaints about "+name, row[1]+row[2], "")
		equal(t, "IP checksum", row[3], "1")
		switch {
		case name == "DATA":
			equal(t, "UDP checksum", row[4], "1")
			equal(t, "route", strings.ReplaceAll(row[5], "10.77.0.", ""), "1,2,3,4,5,4,3,2,1")
		case name == "DBREAK" && row[6] < "3":
			t.Errorf("a DBREAK from position %q, which is upstream of the cut", row[6])
		case row[7] != "":
			piggybacked++
		}
	}
	equal(t, "message types", len(counts), len(names))
	equal(t, "any piggybacked LREQ", piggybacked > 0, true)
	messages := d.summary().Control[0].Messages
	equal(t, "control message types", len(messages), len(names)-1)
	for _, message := range messages {
		equal(t, message.Type, message.Count, counts[message.Type])
	}
}
