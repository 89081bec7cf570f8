package kernel

import (
	"encoding/binary"
	"unsafe"

	"github.com/cilium/ebpf/asm"
	"golang.org/x/sys/unix"

	"github.com/manetbed/manetbed/internal/address"
	"github.com/manetbed/manetbed/internal/packet"
)

// A frame on the delay line carries its link in its mark: from the top, the sender, the listener,
// whether it waited for the link's rate, whether it is past its delay, and the link's life.
// Its hash keeps what held when it was sent: the minor number of its delay class, and below that the
// rate's half of the trailer.
const (
	nodeBits  = 10
	lifeBits  = 10
	lifeMask  = 1<<lifeBits - 1
	delayed   = 1 << lifeBits
	shaped    = delayed << 1
	toShift   = lifeBits + 2
	fromShift = toShift + nodeBits

	minorShift    = 16
	rateInTrailer = 2 // an offset
)

// Offsets in the kernel's struct __sk_buff.
const (
	skbLen       = 0
	skbMark      = 8
	skbPriority  = 32
	skbIfindex   = 40
	skbAddressee = 48 // in the scratch space that lasts through a tail call
	skbListener  = 52
	skbHash      = 68
	skbData      = 76
	skbDataEnd   = 80
)

// Registers that survive calls, and slots on the stack.
const (
	skb      = asm.R6
	row      = asm.R7
	listener = asm.R8
	link     = asm.R9

	fromSlot   = -8
	lengthSlot = -16
	roundsSlot = -24
	wordSlot   = -32 // for a helper that takes four bytes by their address
	markSlot   = -40
	hashSlot   = -48
)

const (
	maxFrame     = packet.EthernetLen + address.MTU + address.ShimRoom + 4 // with a VLAN tag
	everyone     = -1                                                      // as an addressee
	nobody       = -2
	discard      = 2 // TC_ACT_SHOT
	maxTailCalls = 32
)

// send runs on each port, for every frame that its node sends.
func (a *assembler) send() {
	a.findSender()
	a.count(unsafe.Offsetof(sender{}.frames))
	a.emit(restore(asm.R1, lengthSlot), asm.JGT.Imm(asm.R1, maxFrame, "broken"))
	a.readAddressee()
	a.at("addressed",
		asm.JEq.Imm(listener, everyone, "visit all"),
		asm.LoadMem(asm.R1, row, int16(unsafe.Offsetof(sender{}.overheard)), asm.Word),
		asm.JNE.Imm(asm.R1, 0, "visit all"),
	)
	a.findLink("discard")
	a.cross("unicast", "discard", a.handOver)

	a.at("visit all", asm.StoreMem(skb, skbAddressee, listener, asm.Word), asm.Mov.Imm(listener, 0))
	a.goOnFanningOut()
}

// fanOut takes a frame to those who want it among the next few nodes, and then calls itself. One
// loop over all nodes would take the verifier a millisecond for each, and fail beyond some hundreds.
func (a *assembler) fanOut() {
	a.findSender()
	a.emit(
		asm.LoadMem(listener, skb, skbListener, asm.Word),
		asm.Mov.Imm(asm.R1, (a.nodes+maxTailCalls-1)/maxTailCalls),
		save(roundsSlot, asm.R1),
	)
	a.at("visit")
	a.findLink("next")
	a.emit(
		asm.LoadMem(asm.R1, skb, skbAddressee, asm.Word),
		asm.JEq.Imm32(asm.R1, everyone, "wanted"),
		asm.JEq.Reg(asm.R1, listener, "wanted"),
		field(asm.R1, unsafe.Offsetof(entry{}.listener)),
		asm.And.Imm(asm.R1, overhears),
		asm.JEq.Imm(asm.R1, 0, "next"),
	)
	a.at("wanted")
	a.cross("copy", "next", a.handOverCopy)
	a.at("next",
		asm.Add.Imm(listener, 1),
		restore(asm.R1, roundsSlot),
		asm.Sub.Imm(asm.R1, 1),
		save(roundsSlot, asm.R1),
		asm.JNE.Imm(asm.R1, 0, "visit"),
		asm.JGE.Imm(listener, a.nodes, "discard"),
	)
	a.goOnFanningOut()
}

func (a *assembler) goOnFanningOut() {
	a.emit(
		asm.StoreMem(skb, skbListener, listener, asm.Word),
		asm.Mov.Reg(asm.R1, skb),
		asm.LoadMapPtr(asm.R2, a.tail.FD()),
		asm.Mov.Imm(asm.R3, 0),
		asm.FnTailCall.Call(),
		asm.Ja.Label("broken"),
	)
}

// arrive runs at the end of the delay line.
func (a *assembler) arrive() {
	a.emit(
		asm.Mov.Reg(skb, asm.R1),
		asm.LoadMem(listener, skb, skbMark, asm.Word),
		save(markSlot, listener),
		asm.Mov.Reg(asm.R1, listener),
		asm.RSh.Imm(asm.R1, fromShift),
		asm.RSh.Imm(listener, toShift),
		asm.And.Imm(listener, maxNodes-1),
	)
	a.findRow()
	a.findLink("discard")
	a.emit(
		restore(asm.R2, markSlot),
		asm.JSet.Imm(asm.R2, shaped, "shaped"),
		asm.Ja.Label("deliver"),
	)
	// A link with a rate comes back without the frames of its earlier life.
	a.at("shaped",
		field(asm.R1, unsafe.Offsetof(entry{}.life)),
		asm.Xor.Reg(asm.R1, asm.R2),
		asm.JSet.Imm(asm.R1, lifeMask, "discard"),
		asm.JSet.Imm(asm.R2, delayed, "deliver"),
		asm.LoadMem(asm.R1, skb, skbHash, asm.Word),
		asm.RSh.Imm(asm.R1, minorShift),
		asm.JEq.Imm(asm.R1, 0, "deliver"),
		asm.Or.Imm(asm.R1, lineMajor<<minorShift),
		asm.Or.Imm(asm.R2, delayed),
	)
	a.enterLine()
	a.handOver()
	a.at("deliver", asm.LoadMem(asm.R1, skb, skbHash, asm.Word), save(hashSlot, asm.R1))
	a.forgetHash()
	a.toPort("arrive", restore(asm.R1, hashSlot), asm.StoreMem(asm.RFP, wordSlot+rateInTrailer, asm.R1, asm.Half))
	a.handOver()
}

func (a *assembler) findSender() {
	a.emit(
		asm.Mov.Reg(skb, asm.R1),
		asm.LoadMem(asm.R1, skb, skbIfindex, asm.Word),
		asm.Sub.Imm(asm.R1, a.firstPort),
	)
	a.findRow()
}

// findRow takes the sender in R1.
func (a *assembler) findRow() {
	a.emit(
		save(fromSlot, asm.R1),
		asm.StoreMem(asm.RFP, wordSlot, asm.R1, asm.Word),
		asm.LoadMem(asm.R1, skb, skbLen, asm.Word),
		save(lengthSlot, asm.R1),
		asm.LoadMapPtr(asm.R1, a.links.FD()),
		asm.Mov.Reg(asm.R2, asm.RFP),
		asm.Add.Imm(asm.R2, wordSlot),
		asm.FnMapLookupElem.Call(),
		asm.JEq.Imm(asm.R0, 0, "discard"),
		asm.Mov.Reg(row, asm.R0),
	)
}

func (a *assembler) count(offset uintptr) {
	add := asm.StoreXAdd(row, asm.R1, asm.DWord)
	add.Offset = int16(offset)
	a.emit(asm.Mov.Imm(asm.R1, 1), add)
}

// readAddressee sets listener from the destination's MAC address.
func (a *assembler) readAddressee() {
	first := address.MACOf(0)
	a.emit(
		asm.LoadMem(asm.R1, skb, skbData, asm.Word),
		asm.LoadMem(asm.R2, skb, skbDataEnd, asm.Word),
		asm.Mov.Reg(asm.R3, asm.R1),
		asm.Add.Imm(asm.R3, packet.EthernetLen),
		asm.JGT.Reg(asm.R3, asm.R2, "discard"),
		asm.Mov.Imm(listener, everyone),
		asm.LoadMem(asm.R2, asm.R1, 0, asm.Byte),
		asm.JSet.Imm(asm.R2, 1, "addressed"),
		asm.Mov.Imm(listener, nobody),
		asm.LoadMem(asm.R2, asm.R1, 0, asm.Half),
		asm.JNE.Imm(asm.R2, int32(binary.NativeEndian.Uint16(first[:])), "addressed"),
		asm.LoadMem(asm.R2, asm.R1, 2, asm.Word),
		asm.HostTo(asm.BE, asm.R2, asm.Word),
		asm.JEq.Imm(asm.R2, 0, "addressed"),
		asm.Mov.Reg(listener, asm.R2),
		asm.Sub.Imm(listener, 1),
	)
}

// findLink points link at the listener's entry, if that link is up.
func (a *assembler) findLink(otherwise string) {
	a.emit(
		asm.JGE.Imm(listener, a.nodes, otherwise),
		asm.Mov.Reg(asm.R1, listener),
		asm.Mul.Imm(asm.R1, int32(entrySize)),
		asm.Mov.Reg(link, row),
		asm.Add.Reg(link, asm.R1),
		asm.Add.Imm(link, int32(senderSize)),
		field(asm.R1, unsafe.Offsetof(entry{}.life)),
		asm.JEq.Imm(asm.R1, 0, otherwise),
	)
}

// cross takes a frame over link: it is lost, or goes to the delay line, or straight to the listener.
func (a *assembler) cross(name, lost string, handOver func()) {
	a.emit(field(asm.R3, unsafe.Offsetof(entry{}.loss)), asm.JEq.Imm(asm.R3, 0, name+" kept"))
	a.draw()
	a.emit(asm.JLT.Reg(asm.R1, asm.R3, lost))

	a.at(name+" kept",
		field(asm.R1, unsafe.Offsetof(entry{}.rateClass)),
		field(asm.R2, unsafe.Offsetof(entry{}.delayClass)),
		asm.Or.Reg(asm.R1, asm.R2),
		asm.JNE.Imm(asm.R1, 0, name+" waits"),
	)
	a.toPort(name)
	a.emit(asm.Ja.Label(name + " goes"))

	a.at(name+" waits",
		asm.LSh.Imm32(asm.R2, minorShift),
		asm.LoadMem(asm.R1, link, int16(unsafe.Offsetof(entry{}.trailer))+rateInTrailer, asm.Half),
		asm.Or.Reg(asm.R2, asm.R1),
		asm.Mov.Reg(asm.R1, skb),
		asm.FnSetHash.Call(),

		asm.Mov.Imm(asm.R2, shaped),
		field(asm.R1, unsafe.Offsetof(entry{}.rateClass)),
		asm.JNE.Imm(asm.R1, 0, name+" marked"),
		asm.Mov.Imm(asm.R2, delayed),
		field(asm.R1, unsafe.Offsetof(entry{}.delayClass)),
	)
	a.at(name+" marked",
		restore(asm.R3, fromSlot), asm.LSh.Imm(asm.R3, fromShift), asm.Or.Reg(asm.R2, asm.R3),
		asm.Mov.Reg(asm.R3, listener), asm.LSh.Imm(asm.R3, toShift), asm.Or.Reg(asm.R2, asm.R3),
		field(asm.R3, unsafe.Offsetof(entry{}.life)), asm.And.Imm(asm.R3, lifeMask), asm.Or.Reg(asm.R2, asm.R3),
	)
	a.enterLine()
	a.at(name + " goes")
	handOver()
}

// draw leaves the link's next random number, of lossBits, in R1. The generator is SplitMix64.
func (a *assembler) draw() {
	constant := func(value uint64) asm.Instruction { return asm.LoadImm(asm.R2, int64(value), asm.DWord) }
	state := int16(unsafe.Offsetof(entry{}.draws))
	a.emit(
		asm.LoadMem(asm.R1, link, state, asm.DWord),
		constant(0x9e3779b97f4a7c15), asm.Add.Reg(asm.R1, asm.R2),
		asm.StoreMem(link, state, asm.R1, asm.DWord),
		asm.Mov.Reg(asm.R2, asm.R1), asm.RSh.Imm(asm.R2, 30), asm.Xor.Reg(asm.R1, asm.R2),
		constant(0xbf58476d1ce4e5b9), asm.Mul.Reg(asm.R1, asm.R2),
		asm.Mov.Reg(asm.R2, asm.R1), asm.RSh.Imm(asm.R2, 27), asm.Xor.Reg(asm.R1, asm.R2),
		constant(0x94d049bb133111eb), asm.Mul.Reg(asm.R1, asm.R2),
		asm.RSh.Imm(asm.R1, 64-lossBits),
	)
}

// enterLine takes a class in R1 and a mark in R2, and leaves the device to go to in R2.
func (a *assembler) enterLine() {
	a.emit(
		asm.StoreMem(skb, skbPriority, asm.R1, asm.Word),
		asm.StoreMem(skb, skbMark, asm.R2, asm.Word),
		asm.Mov.Imm(asm.R2, a.line),
	)
}

// forgetHash keeps a node's qdiscs and multipath routes from taking all of a link's frames for one flow.
func (a *assembler) forgetHash() {
	a.emit(asm.Mov.Reg(asm.R1, skb), asm.FnSetHashInvalid.Call())
}

// toPort appends the trailer if the listener wants one, and leaves the device to go to in R2. amend
// may change the trailer in wordSlot.
func (a *assembler) toPort(name string, amend ...asm.Instruction) {
	a.emit(
		field(asm.R1, unsafe.Offsetof(entry{}.listener)),
		asm.And.Imm(asm.R1, wantsTrailer),
		asm.JEq.Imm(asm.R1, 0, name+" port"),
		field(asm.R1, unsafe.Offsetof(entry{}.trailer)),
		asm.StoreMem(asm.RFP, wordSlot, asm.R1, asm.Word),
	)
	a.emit(amend...)
	a.resize(packet.TrailerLen)
	a.emit(
		asm.Mov.Reg(asm.R1, skb),
		restore(asm.R2, lengthSlot),
		asm.Mov.Reg(asm.R3, asm.RFP),
		asm.Add.Imm(asm.R3, wordSlot),
		asm.Mov.Imm(asm.R4, packet.TrailerLen),
		asm.Mov.Imm(asm.R5, 0),
		asm.FnSkbStoreBytes.Call(),
	)
	a.at(name+" port", asm.Mov.Reg(asm.R2, listener), asm.Add.Imm(asm.R2, a.firstPort))
}

// resize makes the frame longer than it was sent by some bytes.
func (a *assembler) resize(extra int32) {
	a.emit(
		asm.Mov.Reg(asm.R1, skb),
		restore(asm.R2, lengthSlot),
		asm.Add.Imm(asm.R2, extra),
		asm.Mov.Imm(asm.R3, 0),
		asm.FnSkbChangeTail.Call(),
		asm.JNE.Imm(asm.R0, 0, "broken"),
	)
}

// handOver sends the frame itself to the device in R2, and ends the program.
func (a *assembler) handOver() {
	a.emit(asm.Mov.Reg(asm.R1, asm.R2), asm.Mov.Imm(asm.R2, 0), asm.FnRedirect.Call(), asm.Return())
}

// handOverCopy sends a copy to the device in R2, and takes any trailer off again.
func (a *assembler) handOverCopy() {
	a.emit(
		asm.Mov.Reg(asm.R1, skb), asm.Mov.Imm(asm.R3, 0), asm.FnCloneRedirect.Call(),
		asm.JEq.Imm(asm.R0, -int32(unix.ENOMEM), "broken"),
	)
	a.forgetHash()
	a.emit(
		asm.LoadMem(asm.R1, skb, skbLen, asm.Word),
		restore(asm.R2, lengthSlot),
		asm.JEq.Reg(asm.R1, asm.R2, "next"),
	)
	a.resize(0)
}
