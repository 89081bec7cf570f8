package daemons

import (
	"cmp"
	"fmt"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/nodeconfig"
	"github.com/manetbed/manetbed/internal/plan"
)

// babeld announces all of a node's addresses by itself.
type babeld struct {
	Common `yaml:",inline"`
}

func (b *babeld) Validate() error {
	return cmp.Or(b.validateText(), babelInterval.check("hello_interval", b.HelloInterval))
}

func (b *babeld) config(*plan.Plan, int) []string {
	radio := "interface " + address.Interface + " type wireless"
	if b.HelloInterval != 0 {
		radio += fmt.Sprintf(" hello-interval %g", b.HelloInterval.Seconds())
	}
	return append([]string{"random-id true", radio}, b.Lines...)
}

func (b *babeld) launch(_ *plan.Plan, dir string) (Launch, error) {
	program, err := b.findProgram(dir, "babeld", install("babeld"))
	const pidFile = "/run/babeld.pid"
	return Launch{
		Stale:     []string{pidFile},
		Processes: []Process{{Command: b.run(program, "-c", nodeconfig.Path, "-I", pidFile, "-S", "/run/babeld.state")}},
	}, err
}
