package orchestrator

import (
	"cmp"
	"fmt"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/agentlink"
	"github.com/manetbed/manetbed/internal/doctor"
	"github.com/manetbed/manetbed/internal/protocols"
	"github.com/manetbed/manetbed/nodeagent"
	"github.com/manetbed/manetbed/orchestrator/internal/probe"
	"github.com/manetbed/manetbed/orchestrator/internal/stations"
	"github.com/manetbed/manetbed/orchestrator/internal/supervisor"
)

// During init this goroutine is bound to the main thread. So no other goroutine can take that
// thread into a node, where it would change what /proc/self means for the whole supervisor.
func init() {
	switch os.Args[0] {
	case supervisor.ProcessName:
		nameProcess("manetbed-lab")
		supervisor.Main()
	case supervisor.AgentName:
		nameProcess(supervisor.AgentName)
		runAgent()
	case doctor.ProbeName:
		nameProcess(doctor.ProbeName)
		probe.Main()
	default:
		if stations.IsCommand() {
			stations.Main()
		}
	}
}

// nameProcess sets what top shows, which would otherwise be "exe".
func nameProcess(name string) {
	text := append([]byte(name), 0)
	_, _, _ = unix.RawSyscall(unix.SYS_PRCTL, unix.PR_SET_NAME, uintptr(unsafe.Pointer(&text[0])), 0)
}

func runAgent() {
	settings, err := agentlink.ReadSettings()
	for _, agent := range protocols.Agents() {
		if agent.Name == settings.Protocol {
			nodeagent.Main(agent)
		}
	}
	fmt.Fprintln(os.Stderr, "agent:", cmp.Or(err, fmt.Errorf("this program has no protocol %q", settings.Protocol)))
	os.Exit(1)
}
