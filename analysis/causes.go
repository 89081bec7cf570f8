package analysis

import (
	"fmt"
	"strings"
	"time"
)

// causes is in order of precedence.
var causes = []Cause{CausePartition, CauseLoop, CauseBrokenLink, CauseNoRoute, CauseLoss, CauseDelay, CauseUnknown}

// fate is what took a packet, and where.
type fate struct {
	cause Cause
	link                // from is the node that had it last; to may be nobody
	since time.Duration // when a broken link went down, or never if it was never up
	loop  *cycle
	// expired says that its TTL ran out, and unanswered that the broken link is the way back for ARP.
	expired, unanswered bool
}

func (fs *flowSet) fateOf(f *flowState, p *flowPacket) fate {
	last := link{int(p.node), int(p.peer)}
	switch {
	case !p.hadPath:
		return fate{cause: CausePartition}
	case p.loop != nil:
		return fate{cause: CauseLoop, loop: p.loop}
	case p.arrived:
		return fate{cause: CauseDelay}
	case p.refused:
		return fate{cause: CauseNoRoute, link: link{f.From, nobody}}
	case p.seenAt >= fs.framesUntil:
		return fate{cause: CauseUnknown}
	case !p.onAir && last.from == f.To:
		return fate{cause: CauseLoss, link: link{f.To, nobody}}
	case !p.onAir && (p.expired || last.to == nobody):
		return fate{cause: CauseNoRoute, link: link{last.from, nobody}, expired: p.expired}
	}
	// A node that holds a packet for a next hop out of reach sends no frame if ARP gets no answer.
	if since, down := fs.links.downSince(last, p.seenAt); down {
		return fate{cause: CauseBrokenLink, link: last, since: since}
	}
	if p.onAir {
		return fate{cause: CauseLoss, link: last}
	}
	if since, down := fs.links.downSince(link{last.to, last.from}, p.seenAt); down && fs.plan.ARP {
		return fate{cause: CauseBrokenLink, link: last, since: since, unanswered: true}
	}
	return fate{cause: CauseNoRoute, link: link{last.from, nobody}}
}

func (fs *flowSet) describe(f *flowState, g gap, names []string) Cut {
	cut := Cut{Start: seconds(g.start), End: seconds(g.end), Seconds: seconds(g.length), Packets: map[Cause]int64{}}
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
	cut.Detail = fs.detail(f, most, names)
	return cut
}

func (fs *flowSet) detail(f *flowState, v victims, names []string) string {
	packets := fmt.Sprintf("%d packets", v.count)
	if v.count == 1 {
		packets = "1 packet"
	}
	switch v.cause {
	case CausePartition:
		return fmt.Sprintf("no path led from %s to %s", names[f.From], names[f.To])
	case CauseLoop:
		var ring strings.Builder
		for _, node := range v.loop.nodes {
			ring.WriteString(names[node] + " -> ")
		}
		return fmt.Sprintf("%s%s, %s", &ring, names[v.loop.nodes[0]], packets)
	case CauseBrokenLink:
		return fs.brokenLinkDetail(v.fate, names)
	case CauseNoRoute:
		if v.expired {
			return fmt.Sprintf("the TTL ran out at %s, with no loop", names[v.from])
		}
		return fmt.Sprintf("%s had no route to %s", names[v.from], names[f.To])
	case CauseLoss:
		if v.to == nobody {
			return fmt.Sprintf("%s reached %s, but not its socket", packets, names[v.from])
		}
		return fmt.Sprintf("%s lost from %s to %s, with the link up", packets, names[v.from], names[v.to])
	case CauseDelay:
		return fmt.Sprintf("%s took more than %v", packets, cutLength)
	}
	return "only captured frames could tell what took the packets"
}

func (fs *flowSet) brokenLinkDetail(f fate, names []string) string {
	if f.to == nobody {
		return fmt.Sprintf("%s kept sending to a next hop that is no node", names[f.from])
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
		return fmt.Sprintf("%s could not hear the ARP replies of %s, %s", names[f.from], names[f.to], state)
	}
	return fmt.Sprintf("%s kept sending to %s, %s", names[f.from], names[f.to], state)
}
