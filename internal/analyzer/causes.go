package analyzer

import (
	"fmt"
	"strings"
	"time"

	"github.com/manetbed/manetbed/analysis"
	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/plan"
)

// causes is in order of precedence.
var causes = []analysis.Cause{analysis.CausePartition, analysis.CauseLoop, analysis.CauseBrokenLink, analysis.CauseNoRoute, analysis.CauseLoss, analysis.CauseDelay, analysis.CauseUnknown}

// fate is what took a packet, and where.
type fate struct {
	cause analysis.Cause
	link                // from is the node that had it last; to may be nobody
	since time.Duration // when a broken link went down, or never if it was never up
	loop  *cycle
	// expired says that its TTL ran out, and unanswered that the broken link is the way back for ARP.
	expired, unanswered bool
	unplugged           bool // the link was up, but the next hop's interface was not
	back                bool // it happened on the way back to the source
}

func (fs *flowSet) fateOfPacket(f *flowState, p *flowPacket) fate {
	switch {
	case f.Type == plan.TCP:
		return fs.fateOfRecord(f, p)
	case !p.hadPath || p.loop != nil:
	case p.arrived:
		return fate{cause: analysis.CauseDelay}
	case p.refused:
		return fate{cause: analysis.CauseNoRoute, link: link{f.From, nobody}}
	}
	return fs.fateOf(f, &p.journey)
}

// fateOf tells what ended a journey.
func (fs *flowSet) fateOf(f *flowState, j *journey) fate {
	switch {
	case !j.hadPath:
		return fate{cause: analysis.CausePartition, back: j.noWayBack}
	case j.loop != nil:
		return fate{cause: analysis.CauseLoop, loop: j.loop, back: j.back}
	case j.seenAt >= fs.framesUntil:
		return fate{cause: analysis.CauseUnknown}
	}
	found := fs.fateAtLastNode(f, j)
	found.back = j.back
	return found
}

func (fs *flowSet) fateAtLastNode(f *flowState, p *journey) fate {
	last := link{int(p.node), int(p.peer)}
	origin, target := f.ends(p.back)
	switch {
	case !p.onAir && last.from == target:
		return fate{cause: analysis.CauseLoss, link: link{target, nobody}}
	case !p.onAir && (p.expired || last.to == nobody):
		return fate{cause: analysis.CauseNoRoute, link: link{last.from, nobody}, expired: p.expired}
	}
	// A node that holds a packet for a next hop out of reach sends no frame if ARP gets no answer.
	if since, down := fs.links.downSince(last, p.seenAt); down {
		return fate{cause: analysis.CauseBrokenLink, link: last, since: since}
	}
	if since, down := fs.links.outages.downSince(last.to, p.seenAt); down {
		return fate{cause: analysis.CauseBrokenLink, link: last, since: since, unplugged: true}
	}
	if p.onAir {
		return fate{cause: analysis.CauseLoss, link: last}
	}
	if since, down := fs.links.downSince(link{last.to, last.from}, p.seenAt); down && fs.plan.ARP {
		return fate{cause: analysis.CauseBrokenLink, link: last, since: since, unanswered: true}
	}
	if p.back && last.from == origin {
		return fate{cause: analysis.CauseLoss, link: link{origin, nobody}} // it could have answered
	}
	return fate{cause: analysis.CauseNoRoute, link: link{last.from, nobody}}
}

func (fs *flowSet) describe(f *flowState, g gap, names []string) analysis.Cut {
	cut := analysis.Cut{Start: seconds(g.start), End: seconds(g.end), Seconds: seconds(g.length), Packets: map[analysis.Cause]int64{}}
	for _, v := range g.victims {
		cut.Packets[v.cause] += v.count
	}
	for _, cause := range causes {
		if cut.Packets[cause] > cut.Packets[cut.Cause] {
			cut.Cause = cause
		}
	}
	var most victims
	for _, v := range g.victims {
		if v.cause == cut.Cause && v.count > most.count {
			most = v
		}
	}
	cut.Nodes = most.nodes(names)
	if cut.Detail = fs.detail(f, most, names); most.back {
		cut.Detail = "on the way back, " + cut.Detail
	}
	return cut
}

func (f fate) nodes(names []string) []string {
	var numbers []int
	switch f.cause {
	case analysis.CauseLoop:
		numbers = f.loop.nodes
	case analysis.CauseBrokenLink, analysis.CauseNoRoute, analysis.CauseLoss:
		numbers = []int{f.from, f.to}
	}
	nodes := []string{}
	for _, node := range numbers {
		if node != nobody {
			nodes = append(nodes, names[node])
		}
	}
	return nodes
}

func (fs *flowSet) detail(f *flowState, v victims, names []string) string {
	packets := fmt.Sprintf("%d %s", v.count, [...]string{plan.UDP: "packet", plan.TCP: "record", plan.Ping: "ping"}[f.Type])
	if v.count != 1 {
		packets += "s"
	}
	origin, target := f.ends(v.back)
	switch v.cause {
	case analysis.CausePartition:
		return fmt.Sprintf("no path led from %s to %s", names[origin], names[target])
	case analysis.CauseLoop:
		var ring strings.Builder
		for _, node := range v.loop.nodes {
			ring.WriteString(names[node] + " -> ")
		}
		return fmt.Sprintf("%s%s, %s", &ring, names[v.loop.nodes[0]], packets)
	case analysis.CauseBrokenLink:
		return fs.brokenLinkDetail(v.fate, f.IPv6, names)
	case analysis.CauseNoRoute:
		if v.expired {
			return fmt.Sprintf("the TTL ran out at %s, with no loop", names[v.from])
		}
		return fmt.Sprintf("%s had no route to %s", names[v.from], names[target])
	case analysis.CauseLoss:
		switch {
		case v.from == nobody:
			return fmt.Sprintf("the connection did not deliver %s, though it lost no segment", packets)
		case v.to == nobody && v.from == origin:
			return fmt.Sprintf("%s did not answer %s", names[v.from], packets)
		case v.to == nobody:
			return fmt.Sprintf("%s reached %s, but not its socket", packets, names[v.from])
		case f.Type == plan.TCP:
			packets = "segments"
		}
		return fmt.Sprintf("%s lost from %s to %s, with the link up", packets, names[v.from], names[v.to])
	case analysis.CauseDelay:
		return fmt.Sprintf("%s took more than %v", packets, cutLength)
	}
	return "only captured frames could tell what took the packets"
}

func (fs *flowSet) brokenLinkDetail(f fate, ipv6 bool, names []string) string {
	if f.to == nobody {
		return fmt.Sprintf("%s kept sending to a next hop that is no node", names[f.from])
	}
	if f.unplugged {
		return fmt.Sprintf("%s kept sending to %s, whose %s was down since %.1fs", names[f.from], names[f.to], address.Interface, f.since.Seconds())
	}
	state := "link down"
	if fs.plan.Geometric {
		state = "out of range"
	}
	if f.since == never {
		state += " from the start"
	} else {
		state += fmt.Sprintf(" since %.1fs", f.since.Seconds())
	}
	if f.unanswered {
		answers := "ARP replies"
		if ipv6 {
			answers = "neighbour advertisements"
		}
		return fmt.Sprintf("%s could not hear the %s of %s, %s", names[f.from], answers, names[f.to], state)
	}
	return fmt.Sprintf("%s kept sending to %s, %s", names[f.from], names[f.to], state)
}
