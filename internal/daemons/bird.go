package daemons

import (
	"cmp"
	"fmt"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/nodeconfig"
	"github.com/manetbed/manetbed/internal/plan"
)

// bird is BIRD 2, speaking Babel.
type bird struct {
	Common `yaml:",inline"`
}

func (b *bird) Validate() error {
	return cmp.Or(b.validateText(), babelInterval.check("hello_interval", b.HelloInterval))
}

func (b *bird) config(p *plan.Plan, number int) []string {
	families := []string{"ipv4"}
	if p.IPv6 {
		families = append(families, "ipv6")
	}
	lines := []string{fmt.Sprintf("router id %s;", address.IPv4(number)), "log stderr all;", "protocol device { }"}
	for _, family := range families {
		lines = append(lines,
			fmt.Sprintf("protocol direct { %s; }", family),
			fmt.Sprintf("protocol kernel { %s { export where source != RTS_DEVICE; }; }", family))
	}
	hello := ""
	if b.HelloInterval != 0 {
		hello = fmt.Sprintf(" hello interval %d ms;", b.HelloInterval.Milliseconds())
	}
	lines = append(lines, "protocol babel {",
		"  randomize router id yes;", // BIRD forgets its sequence number, so a restart needs a new identity
		fmt.Sprintf("  interface %q { type wireless;%s };", address.Interface, hello))
	for _, family := range families {
		lines = append(lines, fmt.Sprintf("  %s { import all; export all; };", family))
	}
	return append(append(lines, "}"), b.Lines...)
}

// The control socket is where Debian's birdc looks for it.
func (b *bird) launch(_ *plan.Plan, dir string) (Launch, error) {
	program, err := b.findProgram(dir, "bird", install("bird2"))
	return Launch{
		Folders:   []string{"/run/bird"},
		Processes: []Process{{Command: b.run(program, "-f", "-c", nodeconfig.Path, "-s", "/run/bird/bird.ctl")}},
	}, err
}
