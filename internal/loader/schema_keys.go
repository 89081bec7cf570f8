package loader

import (
	"github.com/manetbed/manetbed/internal/formats/known"
	"github.com/manetbed/manetbed/internal/plan"
	"github.com/manetbed/manetbed/internal/wifi"
)

// keyChoices has the words that a key takes, by the key's struct.
var keyChoices = map[string][]string{
	"Scenario.capture":    captureChoices,
	"Radio.propagation":   pathLosses,
	"Radio.fading":        fadings,
	"Radio.mac":           macs,
	"Radio.standard":      standards,
	"Mobility.model":      models,
	"Mobility.speed_zero": {zeroStops, zeroJumps},
	"Mobility.align":      {alignClock, alignStart},
	"Mobility.format":     known.Names(),
	"Mobility.decimal":    decimalMarks,
	"Mobility.dates":      dateOrders,
	"Topology.shape":      shapes,
	"Topology.format":     known.Names(),
	"Topology.decimal":    decimalMarks,
	"Topology.dates":      dateOrders,
	"Flow.type":           plan.FlowTypes,
	"Flow.arrivals":       {arrivalsConstant, arrivalsPoisson},
	"Fault.kind":          {linkFlap, restart, partition},
}

var (
	captureChoices = []string{string(plan.CaptureHeaders), string(plan.CaptureFull), string(plan.CaptureNone)}
	fadings        = []string{"none", "rayleigh", "nakagami"}
	macs           = []string{"ideal", "csma"}
	standards      = []string{wifi.B.Name, wifi.A.Name, wifi.G.Name}
	shapes         = []string{"line", "ring", "grid", "star", "tree", "full"}
	decimalMarks   = []string{"point", "comma"}
	dateOrders     = []string{"day-first", "month-first"}
	models         = []string{
		modelStatic, modelWaypoints, modelRandomWaypoint, modelRandomWalk, modelRandomDirection, modelGaussMarkov, modelManhattan, modelGroup, modelTrace,
	}
)

// keyMeanings is what an editor shows for the keys whose names do not say it all.
var keyMeanings = map[string]string{
	"Scenario.version":  "of this format: 1",
	"Scenario.name":     "of the run; by default the file's",
	"Scenario.seed":     "of every random draw",
	"Scenario.area":     "[width, height] in metres, in which positions are drawn",
	"Scenario.capture":  "how much of each frame the capture file keeps",
	"Scenario.radiotap": "write the capture as 802.11 with signal strengths",
	"Scenario.arp":      "real ARP and neighbour discovery, in place of permanent entries",
	"Scenario.private":  "absolute folders that each node gets empty and to itself",
	"Scenario.walls":    "obstacles that weaken a signal",
	"Scenario.radio":    "every node's radio; a node overrides single keys",
	"Scenario.mobility": "how nodes move; a node overrides single keys",
	"Scenario.routing":  "what routes in each node; a node overrides single keys",
	"Scenario.programs": "commands that run in each node beside the routing",
	"Scenario.topology": "a graph from a file or of a shape",
	"Scenario.links":    "who hears whom, in place of positions and ranges",
	"Scenario.wires":    "by geometry, links that exist at any distance",
	"Scenario.flows":    "the traffic that is sent and measured",
	"Scenario.events":   "one action each, at a time",
	"Scenario.faults":   "failures that are drawn by the seed",
	"Scenario.expect":   "what must hold for the run to pass, as in delivery >= 90%",
	"Node.count":        "makes a group, whose names are name and a number",
	"Node.first":        "the number of a group's first node",
	"Node.position":     "[x, y] or [x, y, z] in metres, at time zero",
	"Node.join":         "the node is absent before this time",
	"Node.leave":        "the node is absent after this time",
	"Radio.range":       "how far the node is heard, as in 250m; it sets the transmit power",
	"Radio.sensitivity": "the weakest signal received, as in -90dBm",
	"Radio.mac":         "ideal: independent directed links; csma: one shared 802.11 channel",
	"Radio.queue":       "frames that may wait for a link with a rate",
	"Mobility.trace":    "a movement file to replay",
	"Routing.protocol":  "a built-in protocol or an installed daemon; its options stand beside this key",
	"Routing.command":   "any program, started once in each node through sh",
	"Routing.agent":     "a program built on nodeagent; its options stand beside this key",
	"Routing.config":    "a template, from which each node gets a configuration file",
	"Link.one_way":      "only in the direction given",
	"Flow.random":       "this many flows between nodes drawn by the seed, in place of from and to",
	"Flow.size":         "of the payload, in bytes",
	"Event.cut":         "breaks the link between two nodes, whatever the geometry",
	"Event.restore":     "undoes a cut",
	"Event.link":        "changes the keys given of one link",
	"Event.move":        "this node jumps to the position in to",
	"Event.exec":        "a command to run through sh, in the node that node names",
	"Event.stop":        "stops this node's routing process",
	"Event.start":       "starts this node's routing process again",
}
