package supervisor

import (
	"bufio"
	"encoding/json"
	"os"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/agentlink"
	"github.com/manetbed/manetbed/internal/evidence"
)

// agentReports reads the one pipe that all agents report on.
type agentReports struct {
	reader, writer *os.File
	ready          []chan struct{} // by node; closed when its first agent listens
	drops          int64
	done           chan struct{}
}

func newAgentReports(nodes int, record func(evidence.Event)) (*agentReports, error) {
	a := &agentReports{ready: make([]chan struct{}, nodes), done: make(chan struct{})}
	for i := range a.ready {
		a.ready[i] = make(chan struct{})
	}
	var err error
	if a.reader, a.writer, err = os.Pipe(); err != nil {
		return nil, err
	}
	go a.read(record)
	return a, nil
}

func (a *agentReports) read(record func(evidence.Event)) {
	defer close(a.done)
	listening := make([]bool, len(a.ready))
	for lines := bufio.NewScanner(a.reader); lines.Scan(); {
		var report agentlink.Report
		if json.Unmarshal(lines.Bytes(), &report) != nil || report.Node < 0 || report.Node >= len(a.ready) {
			continue
		}
		a.drops += report.Drops
		if report.Note != "" {
			about, known := address.NodeOfIP(report.About)
			if !known {
				about = evidence.NoNode
			}
			record(evidence.Event{Kind: evidence.AgentNote, Node: report.Node, Peer: about, Text: report.Note})
		}
		if report.Ready && !listening[report.Node] {
			listening[report.Node] = true
			close(a.ready[report.Node])
		}
	}
}

// close reads what is left, and tells how many frames the agents were too slow to read.
func (a *agentReports) close() int64 {
	a.writer.Close()
	_ = a.reader.SetReadDeadline(time.Now().Add(100 * time.Millisecond)) // for an agent that will not end
	<-a.done
	return a.drops
}
