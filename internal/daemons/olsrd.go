package daemons

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/nodeconfig"
	"github.com/manetbed/manetbed/internal/plan"
)

// olsrdInterval keeps ten intervals within OLSR's longest validity time (RFC 3626, 18.3).
var olsrdInterval = intervalRange{100 * time.Millisecond, 6 * time.Minute, 10 * time.Millisecond}

// olsrd is olsr.org's OLSR version 1.
type olsrd struct {
	Common      `yaml:",inline"`
	TCInterval  time.Duration `yaml:"tc_interval,omitempty"`
	LinkQuality *bool         `yaml:"link_quality,omitempty"`
}

func (o *olsrd) Validate() error {
	return cmp.Or(o.validateText(), olsrdInterval.check("hello_interval", o.HelloInterval), olsrdInterval.check("tc_interval", o.TCInterval))
}

func (o *olsrd) ConfigKeys() []string {
	return append(o.Common.ConfigKeys(), "tc_interval", "link_quality")
}

func (*olsrd) needsRoot() bool { return true }

// usesLinkQuality follows olsrd's default, unless the lab has our own agent with a metric other than ETX.
func (o *olsrd) usesLinkQuality(p *plan.Plan) bool {
	if o.LinkQuality != nil {
		return *o.LinkQuality
	}
	return !slices.ContainsFunc(p.Nodes, func(n plan.Node) bool {
		agent, ours := n.Routing.Options.(interface{ SpeaksLinkQuality() bool })
		return n.Routing.Protocol == "olsr" && (!ours || !agent.SpeaksLinkQuality())
	})
}

func (o *olsrd) config(p *plan.Plan, _ int) []string {
	lines := []string{"DebugLevel 0", "AllowNoInt no"}
	held := 10.0 // intervals: link quality must outlast some losses to measure them
	if !o.usesLinkQuality(p) {
		lines, held = append(lines, "LinkQualityLevel 0", "LinkQualityFishEye 0"), 3 // RFC 3626, 18.3
	}
	hello, tc := cmp.Or(o.HelloInterval, 2*time.Second).Seconds(), cmp.Or(o.TCInterval, 5*time.Second).Seconds()
	return slices.Concat(lines, o.Lines, []string{
		fmt.Sprintf("Interface %q {", address.Interface),
		"  Ip4Broadcast 255.255.255.255", // a /32 has no other
		fmt.Sprintf("  HelloInterval %.2f", hello),
		fmt.Sprintf("  HelloValidityTime %.2f", held*hello),
		fmt.Sprintf("  TcInterval %.2f", tc),
		fmt.Sprintf("  TcValidityTime %.2f", held*tc),
		"}",
	})
}

// One olsrd speaks one version of IP.
func (o *olsrd) launch(p *plan.Plan, dir string) (Launch, error) {
	program, err := o.findProgram(dir, "olsrd", "install the package olsrd (Debian 12 has none: build it from olsr.org's source)")
	const config6 = "/run/routing6.conf"
	run := func(config string) string { return o.run(program, "-f", config, "-nofork") }
	if !p.IPv6 {
		return Launch{Processes: []Process{{Command: run(nodeconfig.Path)}}}, err
	}
	// With the flag -ipv6 in place of this line, olsrd installs every host route as a /32.
	write6 := fmt.Sprintf("{ echo IpVersion 6; cat %s; } >%s && ", nodeconfig.Path, config6)
	return Launch{Processes: []Process{{"IPv4", run(nodeconfig.Path)}, {"IPv6", write6 + run(config6)}}}, err
}
