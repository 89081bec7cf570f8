package doctor

import (
	"slices"

	"github.com/manetbed/manetbed/internal/host"
)

// Examine tries and reads everything. The program must import orchestrator, which serves the probe.
func Examine() Report {
	return conclude(slices.Concat([]Check{kernelVersion(host.Sysctl("kernel.osrelease"))}, judge(probe()), limits()))
}

// conclude goes by what worked, and not by the kernel's version: distributions port features back.
func conclude(checks []Check) Report {
	has := func(names ...string) bool {
		return !slices.ContainsFunc(checks, func(c Check) bool {
			return slices.Contains(names, c.Name) && c.Status != OK && c.Status != Limited
		})
	}
	report := Report{Checks: checks, Backends: []string{}}
	if !has(Namespaces, Veth, Programs, descriptors) {
		return report
	}
	if has(EBPF, CaptureRing) {
		report.Backends, report.KernelShaping = append(report.Backends, "kernel"), has(Netem)
	}
	if has(PacketRing) {
		report.Backends = append(report.Backends, "user")
	}
	return report
}
