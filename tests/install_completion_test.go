//go:build linux

package tests

import (
	"io"
	"os"
	"strings"
	"testing"

	"github.com/creack/pty"

	"github.com/manetbed/manetbed/internal/testenv"
)

// completions are what is typed after "manetbed", and what a tab then adds to it.
var completions = [][2]string{
	{"ins", "pect"},
	{"help ins", "pect"},
	{"run --virt", "ual"},
	{"run demo --dur", "ation"},
	{"run dem", "o"},
	{"run --quiet --set a=b --seed 3 dem", "o"},
	{"run mine", ".yaml"},
	{"run --backend k", "ernel"},
	{"run --backend=k", "ernel"},
	{"compare --out=mine", ".yaml"},
	{"new --from star", "ter"},
	{"reproduce relay-c", "ontrol"},
	{"sweep mer", "ge"},
	{"show nei", "ghbors"},
	{"radio n1 of", "f"},
	{"run demo dem", ""},
	{"run --seed mine", ""},
	{"__comp", ""},
}

func (deb debianPackage) testCompletion(t *testing.T) {
	shellDesk := func(t *testing.T) *desk {
		d := newDesk(t)
		d.write("mine.yaml", "")
		d.env = []string{"HOME=" + d.dir, "PATH=" + deb.root + "/usr/bin:" + os.Getenv("PATH"), "SHARE=" + deb.root + "/usr/share", "TERM=dumb"}
		return d
	}
	t.Run("bash", func(t *testing.T) {
		d := shellDesk(t)
		d.write("rc", `source "$SHARE/bash-completion/completions/manetbed"`)
		d.pressTabs("bash", "--rcfile", "rc", "-i")
	})
	t.Run("zsh", func(t *testing.T) {
		d := shellDesk(t)
		d.write(".zshrc", `fpath=("$SHARE/zsh/vendor-completions" $fpath); autoload -U compinit; compinit -u -D; bindkey -e`)
		d.pressTabs("zsh", "--no-globalrcs", "-i")
	})
	t.Run("fish", func(t *testing.T) {
		d := shellDesk(t)
		for _, c := range completions {
			offered := d.program("fish", "--no-config", "-c",
				`set fish_complete_path $SHARE/fish/vendor_completions.d; complete -C "manetbed $argv"`, c[0]).exits(0).stdout
			want := ""
			if c[1] != "" {
				want = c[0][strings.LastIndex(c[0], " ")+1:] + c[1]
			}
			word, _, _ := strings.Cut(strings.TrimSpace(offered), "\t")
			equal(t, c[0], word, want)
		}
	})
}

// pressTabs types each of the completions at a shell's terminal, and has the shell write down the line.
func (d *desk) pressTabs(shell string, args ...string) {
	cmd := d.command()
	cmd.Path, cmd.Args = testenv.Tool(d.t, shell), append([]string{shell}, args...)
	terminal, err := pty.Start(cmd)
	must(d.t, err)
	defer func() { _, _, _ = terminal.Close(), cmd.Process.Kill(), cmd.Wait() }()
	go func() { _, _ = io.Copy(io.Discard, terminal) }()
	const startOfLine = "\x01"
	for _, c := range completions {
		d.write("line", "")
		_, err := io.WriteString(terminal, "manetbed "+c[0]+"\t"+startOfLine+">line echo \n")
		must(d.t, err)
		eventually(d.t, "the shell", func() bool { return strings.HasSuffix(d.read("line"), "\n") })
		equal(d.t, c[0], d.read("line"), "manetbed "+c[0]+c[1]+"\n")
	}
}

func TestCompletionRefusesAnUnknownShell(t *testing.T) {
	t.Parallel()
	newDesk(t).manetbed("completion", "csh").exits(2, `"csh"`, "bash, zsh or fish")
}
