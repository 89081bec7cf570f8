//go:build linux

package tests

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/manetbed/manetbed/internal/testenv"
)

// slurmConfig claims more cores than the host may have, so that the tests' small tasks do not queue.
const slurmConfig = `ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=%[1]s/munge.socket
SlurmUser=root
StateSaveLocation=%[1]s/state
SlurmdSpoolDir=%[1]s/spool
SlurmctldPidFile=%[1]s/slurmctld.pid
SlurmdPidFile=%[1]s/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
SlurmdParameters=config_overrides
MaxArraySize=4
NodeName=localhost NodeAddr=127.0.0.1 CPUs=32
PartitionName=main Nodes=localhost Default=YES
`

// slurmBoot is the first process of a PID namespace: when its input closes, every daemon and task ends.
// Slurm's name look-ups fail on a host whose only address is 127.0.0.1.
const slurmBoot = `set -e
echo localhost >/proc/sys/kernel/hostname
ip link set lo up
ip address add 127.0.0.2/8 dev lo
mkdir state spool
mungekey --create --keyfile=munge.key
munged --foreground --socket="$PWD/munge.socket" --key-file="$PWD/munge.key" \
	--pid-file="$PWD/munged.pid" --seed-file="$PWD/munged.seed" &
until [ -S munge.socket ]; do kill -0 $!; sleep 0.05; done
slurmctld -D &
slurmd -D &
read -r _
`

// slurmCluster is a real Slurm of one node, in network, PID and host name namespaces of its own.
type slurmCluster struct {
	dir     string
	nsenter string
	pid     int
}

func startSlurm(t *testing.T) *slurmCluster {
	t.Helper()
	testenv.Root(t)
	for _, tool := range []string{"munged", "mungekey", "slurmctld", "slurmd", "sbatch", "ip", "ss"} {
		testenv.Tool(t, tool)
	}
	unshare := []string{testenv.Tool(t, "unshare"), "--net", "--uts", "--pid", "--fork", "--mount-proc"}
	if output, err := exec.Command(unshare[0], append(unshare[1:], "true")...).CombinedOutput(); err != nil {
		testenv.Lacks(t, "no namespaces for Slurm: %s", output)
	}
	dir, err := os.MkdirTemp("", "manetbed-slurm")
	must(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	must(t, os.Chmod(dir, 0o755)) // munged insists
	s := &slurmCluster{dir: dir, nsenter: testenv.Tool(t, "nsenter")}
	must(t, os.WriteFile(s.config(), fmt.Appendf(nil, slurmConfig, dir), 0o644))

	var log bytes.Buffer
	boot := exec.Command(unshare[0], append(unshare[1:], "nice", "sh", "-c", slurmBoot)...)
	boot.Dir, boot.Stdout, boot.Stderr = dir, &log, &log
	boot.Env = []string{"PATH=" + os.Getenv("PATH") + ":/usr/sbin:/sbin", "SLURM_CONF=" + s.config()}
	lifeline, err := boot.StdinPipe()
	must(t, err)
	must(t, boot.Start())
	s.pid = boot.Process.Pid
	t.Cleanup(func() {
		lifeline.Close()
		_ = boot.Wait() // read fails at the end of its input
		if t.Failed() {
			t.Logf("Slurm's log:\n%s", &log)
		}
	})
	// Only once this file exists is the process sure to be in its namespaces.
	eventually(t, "slurmctld to start", func() bool {
		_, err := os.Stat(filepath.Join(dir, "slurmctld.pid"))
		return err == nil
	})
	eventually(t, "Slurm's node to be idle", func() bool {
		state, _ := s.inside(exec.Command("sinfo", "--noheader", "--format=%t")).Output()
		return string(state) == "idle\n"
	})
	return s
}

func (s *slurmCluster) config() string { return filepath.Join(s.dir, "slurm.conf") }

// inside makes a command run on the cluster's login node, deaf to any other Slurm that the user has.
func (s *slurmCluster) inside(cmd *exec.Cmd) *exec.Cmd {
	env := []string{"SLURM_CONF=" + s.config()}
	for _, variable := range cmd.Environ() {
		name, _, _ := strings.Cut(variable, "_")
		if !slices.Contains([]string{"SLURM", "SBATCH", "SQUEUE", "SINFO", "SCANCEL", "SCONTROL"}, name) {
			env = append(env, variable)
		}
	}
	cmd.Args = append([]string{s.nsenter, "--net", "--uts", "--target", strconv.Itoa(s.pid), cmd.Path}, cmd.Args[1:]...)
	cmd.Path, cmd.Env = s.nsenter, env
	return cmd
}

// ask runs a program on the login node, and returns its output's lines.
func (s *slurmCluster) ask(t *testing.T, program string, args ...string) []string {
	t.Helper()
	output, err := s.inside(exec.Command(testenv.Tool(t, program), args...)).Output()
	must(t, err)
	return strings.FieldsFunc(string(output), func(r rune) bool { return r == '\n' })
}
