package kernel

import (
	"fmt"
	"os"
	"sync/atomic"
	"unsafe"

	"github.com/cilium/ebpf"
	"golang.org/x/sys/unix"
)

// maxNodes keeps the map small, and a link's number within a frame's mark.
const maxNodes = 1 << nodeBits

// sender heads a row of the map. The programs read these types by their offsets.
type sender struct {
	frames    atomic.Uint64
	drops     atomic.Uint64 // for lack of memory, or too long for the air
	overheard atomic.Uint32 // some node overhears, so a unicast too must visit the whole row
	_         [12]byte
}

// entry is one directed link. A row has one for every node, so that a change is a store to memory.
type entry struct {
	life       atomic.Uint32 // 0 while the link is down
	loss       atomic.Uint32 // of lossScale
	rateClass  atomic.Uint32 // on the delay line, or 0
	delayClass atomic.Uint32
	draws      atomic.Uint64 // the state of the link's own random stream
	trailer    atomic.Uint32
	listener   atomic.Uint32 // what the listener asks for
}

// What a listener may ask for.
const (
	wantsTrailer = 1 << iota
	overhears
)

const (
	lossBits   = 30
	lossScale  = 1 << lossBits
	senderSize = int(unsafe.Sizeof(sender{}))
	entrySize  = int(unsafe.Sizeof(entry{}))
)

// linkMap is the link table as the programs see it, mapped into this process.
type linkMap struct {
	*ebpf.Map
	memory  []byte
	rowSize int
}

func newLinkMap(nodes int) (*linkMap, error) {
	m := &linkMap{rowSize: senderSize + nodes*entrySize}
	var err error
	m.Map, err = ebpf.NewMap(&ebpf.MapSpec{
		Name: "manetbed_links", Type: ebpf.Array, Flags: unix.BPF_F_MMAPABLE,
		KeySize: 4, ValueSize: uint32(m.rowSize), MaxEntries: uint32(nodes),
	})
	if err != nil {
		return nil, fmt.Errorf("this kernel refuses eBPF maps: %w", cause(err))
	}
	if m.memory, err = unix.Mmap(m.FD(), 0, nodes*m.rowSize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED); err != nil {
		m.Close()
		return nil, os.NewSyscallError("mapping the link table", err)
	}
	return m, nil
}

func (m *linkMap) sender(node int) *sender {
	return (*sender)(unsafe.Pointer(&m.memory[node*m.rowSize]))
}

func (m *linkMap) entry(from, to int) *entry {
	return (*entry)(unsafe.Pointer(&m.memory[from*m.rowSize+senderSize+to*entrySize]))
}
