//go:build linux

package dsr

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

func TestTheDissectorShowsOurOptions(t *testing.T) {
	cmd := exec.Command(testenv.Tool(t, "tshark"), "-n", "-X", "lua_script:dsr.lua", "-r", "dsr.pcap", "-T", "fields", "-E", "separator=,")
	for _, field := range []string{"estimate", "ticket", "ticket.stamp", "receipt", "receipt.stamp"} {
		cmd.Args = append(cmd.Args, "-e", "manetbed_dsr."+field)
	}
	both := data(nodes(1, 2, 3), 1)
	both.ticket, both.receipt, both.replies = &ticket{70000, 300}, &ticket{8, 9}, []routeReply{{route: nodes(1)}}
	var capture []byte
	for _, word := range []uint32{0xa1b2c3d4, 2<<16 | 4, 0, 0, 65535, 101} { // pcap 2.4, of raw IP
		capture = be.AppendUint32(capture, word)
	}
	for _, m := range []*message{request(1, 9, 4, 1, 2), both, data(nodes(1, 2, 3), 1)} {
		ip := m.encode()
		capture = append(be.AppendUint32(be.AppendUint32(be.AppendUint64(capture, 0), uint32(len(ip))), uint32(len(ip))), ip...)
	}

	dir, err := os.MkdirTemp("", "dsr") // not t.TempDir, which another user may be unable to enter
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	script, err := os.ReadFile("../../wireshark/dsr.lua")
	if err = errors.Join(err, os.Chmod(dir, 0o755), os.WriteFile(filepath.Join(dir, "dsr.lua"), script, 0o644),
		os.WriteFile(filepath.Join(dir, "dsr.pcap"), capture, 0o644)); err != nil {
		t.Fatal(err)
	}
	cmd.Dir, cmd.Env, cmd.Stderr = dir, append(os.Environ(), "HOME="+dir), os.Stderr
	if os.Geteuid() == 0 { // tshark loads no Lua as root
		const nobody = 65534
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	output, err := cmd.Output()
	equal(t, "error", err, nil)
	equal(t, "fields", string(output), "4,,,,\n,70000,300,8,9\n,,,,\n")
}
