package supervisor

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/manetbed/manetbed/internal/evidence"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/orchestrator/internal/jobs"
	"github.com/manetbed/manetbed/orchestrator/internal/logs"
)

// stopGrace is how long a program has between SIGTERM and SIGKILL.
const stopGrace = time.Second

// processes runs the nodes' routing processes and the scenario's commands.
type processes struct {
	lab    *lab
	reaper *jobs.Reaper
	agents *agentReports
	logs   *logs.Logs
	nodes  []nodeProcesses

	lock     sync.Mutex
	failures []evidence.Failure
}

type nodeProcesses struct {
	turn    chan struct{} // closed when the node's last event has been carried out
	routing *routingProcess
	starts  int
}

// A routingPart is one of the jobs that together route for a node. A sole one has no name.
type routingPart struct {
	name string
	job  *jobs.Job
}

type routingProcess struct {
	parts   []routingPart
	dying   sync.Once
	stopped chan struct{} // closed before it is stopped on purpose
	died    atomic.Bool
}

func newProcesses(l *lab) (*processes, error) {
	reaper, err := jobs.NewReaper()
	if err != nil {
		return nil, err
	}
	agents, err := newAgentReports(len(l.plan.Nodes), l.record)
	p := &processes{lab: l, reaper: reaper, agents: agents, logs: l.newLogs(), nodes: make([]nodeProcesses, len(l.plan.Nodes))}
	return p, err
}

func runsAgent(routing plan.Routing) bool {
	return routing.Agent || routing.Command == "" && !routing.Daemon &&
		routing.Protocol != plan.ProtocolNone && routing.Protocol != plan.ProtocolOracle
}

// startRouting starts the routing process of every node that is present and, once the agents among
// them listen, the programs of all.
func (p *processes) startRouting() error {
	if err := p.writeConfigs(); err != nil {
		return err
	}
	err := forEach(len(p.nodes), func(number int) error {
		if p.lab.plan.Nodes[number].Absent {
			return nil
		}
		return p.start(number)
	})
	if err != nil {
		return err
	}
	timeout := time.After(time.Minute)
	for number, n := range p.lab.plan.Nodes {
		if n.Absent || !runsAgent(n.Routing) {
			continue
		}
		select {
		case <-p.agents.ready[number]:
		case <-p.lab.running.Done():
		case <-timeout:
			return fmt.Errorf("the agent in %s did not start within a minute; see its log", n.Name)
		}
	}
	return forEach(len(p.nodes), p.startPrograms)
}

func (p *processes) start(number int) error {
	routing, state := p.lab.plan.Nodes[number].Routing, &p.nodes[number]
	if state.routing != nil && !state.routing.died.Load() { // started by hand before the scenario's event
		return nil
	}
	if state.routing != nil {
		state.routing.stop() // the parts that outlived the dead one
	}
	parts, err := p.startParts(number, state.starts)
	if err != nil || parts == nil {
		return err
	}
	state.starts++
	state.routing = &routingProcess{parts: parts, stopped: make(chan struct{})}
	p.lab.record(evidence.Event{Kind: evidence.ProcessStart, Node: number, Text: routing.Protocol + routing.Command})
	for _, part := range parts {
		go p.watchRouting(number, state.routing, part)
	}
	return nil
}

func (p *processes) startParts(number, starts int) ([]routingPart, error) {
	var job *jobs.Job
	var err error
	switch routing := p.lab.plan.Nodes[number].Routing; {
	case routing.Daemon:
		return p.startDaemon(number)
	case runsAgent(routing):
		job, err = p.startAgent(number, starts)
	case routing.Command != "":
		job, err = p.startShell(number, routing.Command)
	default:
		return nil, nil
	}
	return []routingPart{{job: job}}, err
}

// awaitDeath tells how a job ended. A daemon whose first process exits with 0 lives on in its offspring.
func awaitDeath(job *jobs.Job) string {
	if <-job.Exited; !job.Succeeded() {
		return job.Ending()
	}
	<-job.Gone
	return "ended, and left nothing running"
}

// watchRouting ends the run if the process dies: the verdict is settled, and the user should not
// wait minutes for it.
func (p *processes) watchRouting(number int, process *routingProcess, part routingPart) {
	ending := awaitDeath(part.job)
	if part.name != "" {
		ending = "(" + part.name + ") " + ending
	}
	select {
	case <-process.stopped:
	default:
		process.dying.Do(func() {
			p.lab.record(evidence.Event{Kind: evidence.ProcessDeath, Node: number, Text: ending})
			p.noteFailure(number, true, "the routing process "+ending)
			process.died.Store(true)
			p.lab.routingDied(number)
		})
	}
}

// startPrograms starts a node's further programs, whose death ends the run likewise.
func (p *processes) startPrograms(number int) error {
	for _, program := range p.lab.plan.Nodes[number].Programs {
		job, err := p.startShell(number, program.Command)
		if err != nil {
			return err
		}
		go func() {
			p.noteFailure(number, true, fmt.Sprintf("the program %q %s", program.Command, awaitDeath(job)))
			if !p.lab.spec.Stays {
				p.lab.end()
			}
		}()
	}
	return nil
}

func (p *processes) stop(number int) {
	process := p.nodes[number].routing
	if process == nil {
		return
	}
	p.nodes[number].routing = nil
	p.lab.record(evidence.Event{Kind: evidence.ProcessStop, Node: number})
	process.stop()
}

// stop ends the parts in reverse, so that each can still take leave of those that it builds on.
func (r *routingProcess) stop() {
	close(r.stopped)
	for _, part := range slices.Backward(r.parts) {
		part.job.Stop(stopGrace)
	}
}

func (p *processes) exec(number int, command string) error {
	job, err := p.startShell(number, command)
	if err != nil {
		return err
	}
	go func() {
		if <-job.Exited; !job.Succeeded() {
			p.noteFailure(number, false, fmt.Sprintf("the command %q %s", command, job.Ending()))
		}
	}()
	return nil
}

// perform carries out an event beside the clock, but after the node's earlier events.
func (p *processes) perform(event plan.Event) {
	state := &p.nodes[event.Node]
	previous, turn := state.turn, make(chan struct{})
	state.turn = turn
	go func() {
		defer close(turn)
		if previous != nil {
			<-previous
		}
		var err error
		switch event.Action {
		case plan.Exec:
			err = p.exec(event.Node, event.Command)
		case plan.Start:
			err = p.start(event.Node)
		case plan.Stop:
			p.stop(event.Node)
		}
		if err != nil {
			p.lab.fail(err)
		}
	}()
}

func (p *processes) noteFailure(number int, fatal bool, message string) {
	p.lock.Lock()
	defer p.lock.Unlock()
	if !p.lab.closed.Load() {
		p.failures = append(p.failures, evidence.Failure{
			Time: p.lab.clock.Now().Round(time.Millisecond).Seconds(), Node: p.lab.plan.Nodes[number].Name,
			Message: message, Fatal: fatal, LogTail: p.logs.Tail(number),
		})
	}
}

// close stops every program. It tells what failed during the run, and how many frames the agents
// were too slow to read.
func (p *processes) close() (failures []evidence.Failure, drops int64) {
	p.reaper.StopAll(stopGrace)
	p.removeEmptyScratch()
	p.lock.Lock()
	defer p.lock.Unlock()
	return slices.Clone(p.failures), p.agents.close()
}
