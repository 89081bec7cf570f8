package kernel

import (
	"errors"
	"fmt"
	"io"

	"github.com/cilium/ebpf"
	bpflink "github.com/cilium/ebpf/link"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// attacher puts programs on the ingress of devices. It prefers clsact, because TCX waits out an RCU
// grace period for every device. TCX serves a kernel that was built without clsact or cls_bpf.
type attacher struct {
	netlink *netlink.Handle
	useTCX  bool
	held    []io.Closer // a TCX program stays only while its link is open
}

// first attaches in whichever way works, and keeps to that.
func (a *attacher) first(program *ebpf.Program, device int) error {
	err := a.attach(program, device)
	if err == nil {
		return nil
	}
	a.useTCX = true
	if other := a.attach(program, device); other != nil {
		return fmt.Errorf("this kernel has neither clsact with cls_bpf nor TCX: %w", errors.Join(err, other))
	}
	return nil
}

func (a *attacher) attach(program *ebpf.Program, device int) error {
	if a.useTCX {
		held, err := bpflink.AttachTCX(bpflink.TCXOptions{Interface: device, Program: program, Attach: ebpf.AttachTCXIngress})
		if err == nil {
			a.held = append(a.held, held)
		}
		return err
	}
	err := a.netlink.QdiscAdd(&netlink.Clsact{QdiscAttrs: netlink.QdiscAttrs{
		LinkIndex: device, Parent: netlink.HANDLE_CLSACT, Handle: netlink.MakeHandle(0xffff, 0),
	}})
	if err != nil {
		return err
	}
	return a.netlink.FilterAdd(&netlink.BpfFilter{
		FilterAttrs: netlink.FilterAttrs{LinkIndex: device, Parent: netlink.HANDLE_MIN_INGRESS, Protocol: unix.ETH_P_ALL, Priority: 1},
		Fd:          program.FD(), Name: "manetbed", DirectAction: true,
	})
}
