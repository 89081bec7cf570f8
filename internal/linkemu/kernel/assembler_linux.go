package kernel

import (
	"errors"
	"fmt"
	"unsafe"

	"github.com/cilium/ebpf"
	"github.com/cilium/ebpf/asm"
	"golang.org/x/sys/unix"
)

// assembler writes the programs for one hub.
type assembler struct {
	links           *linkMap
	tail            *ebpf.Map // holds fanOut, for tail calls
	nodes           int32
	firstPort, line int32
	code            asm.Instructions
	pending         string // the label of the next instruction
}

func (a *assembler) emit(instructions ...asm.Instruction) {
	if a.pending != "" {
		instructions[0], a.pending = instructions[0].WithSymbol(a.pending), ""
	}
	a.code = append(a.code, instructions...)
}

func (a *assembler) at(label string, instructions ...asm.Instruction) {
	a.pending = label
	if len(instructions) > 0 {
		a.emit(instructions...)
	}
}

func field(dst asm.Register, offset uintptr) asm.Instruction {
	return asm.LoadMem(dst, link, int16(offset), asm.Word)
}

func save(slot int16, value asm.Register) asm.Instruction {
	return asm.StoreMem(asm.RFP, slot, value, asm.DWord)
}

func restore(dst asm.Register, slot int16) asm.Instruction {
	return asm.LoadMem(dst, asm.RFP, slot, asm.DWord)
}

// programs are loaded, and stay whole while they are open.
type programs struct {
	send, arrive *ebpf.Program
	tail         *ebpf.Map
}

func loadPrograms(links *linkMap, nodes, firstPort, line int) (p programs, err error) {
	p.tail, err = ebpf.NewMap(&ebpf.MapSpec{Name: "manetbed_tail", Type: ebpf.ProgramArray, KeySize: 4, ValueSize: 4, MaxEntries: 1})
	if err != nil {
		return p, fmt.Errorf("this kernel refuses eBPF maps: %w", cause(err))
	}
	a := &assembler{links: links, tail: p.tail, nodes: int32(nodes), firstPort: int32(firstPort), line: int32(line)}
	fanOut, err := a.load("manetbed_fan", a.fanOut)
	if err != nil {
		return p, err
	}
	defer fanOut.Close()
	if p.send, err = a.load("manetbed_send", a.send); err != nil {
		return p, err
	}
	if p.arrive, err = a.load("manetbed_arrive", a.arrive); err != nil {
		return p, err
	}
	return p, p.tail.Put(uint32(0), fanOut)
}

// load ends and loads the program that write emits.
func (a *assembler) load(name string, write func()) (*ebpf.Program, error) {
	a.code = nil
	write()
	a.at("discard", asm.Mov.Imm(asm.R0, discard), asm.Return())
	a.at("broken")
	a.count(unsafe.Offsetof(sender{}.drops))
	a.emit(asm.Mov.Imm(asm.R0, discard), asm.Return())
	program, err := ebpf.NewProgram(&ebpf.ProgramSpec{Name: name, Type: ebpf.SchedCLS, Instructions: a.code, License: "Apache-2.0"})
	if err != nil {
		return nil, fmt.Errorf("this kernel refuses the eBPF program: %w", err)
	}
	return program, nil
}

// cause drops the library's guess at why a call was refused.
func cause(err error) error {
	if errno, ok := errors.AsType[unix.Errno](err); ok {
		return errno
	}
	return err
}
