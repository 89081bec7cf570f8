package evidence

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/manetbed/manetbed/internal/packet"
	"github.com/manetbed/manetbed/internal/plan"
)

// pcapgo writes the file's head. It allocates for every packet that has a direction flag, in writing
// and in reading, so packet blocks are coded here. Tests hold both ways to pcapgo's own bytes.

// HeadersLen is how much of a frame "capture: headers" keeps.
const HeadersLen = 128

// Headers returns what "capture: headers" keeps of the frame. A broadcast or multicast stays whole
// at its sender, so that control messages can be read. A source route comes on top.
func (f Frame) Headers() []byte {
	if len(f.Data) <= HeadersLen || !f.Inbound && f.Data[0]&1 != 0 {
		return f.Data
	}
	kept := HeadersLen
	if packet.HasShim(f.Data[packet.EthernetLen+9]) {
		ip, _ := packet.ParseEthernet(f.Data)
		shim, _ := ip.ShimSize()
		kept += shim
	}
	return f.Data[:min(kept, len(f.Data))]
}

// The numbers of the pcapng format.
const (
	sectionBlock   = 0x0a0d0d0a
	interfaceBlock = 1
	packetBlock    = 6
	byteOrderMagic = 0x1a2b3c4d

	nameOption       = 2 // of an interface
	resolutionOption = 9
	flagsOption      = 2 // of a packet

	inboundFlag  = uint32(pcapgo.NgEpbFlagDirectionInbound)
	outboundFlag = uint32(pcapgo.NgEpbFlagDirectionOutbound)

	blockFrame   = 12 // a block's type, and its length at both ends
	packetFields = 20
	maxBlock     = 256 << 10
)

var le = binary.LittleEndian

func padded(n int) int { return (n + 3) &^ 3 }

func captureHeader(names []string, radiotap bool) ([]byte, error) {
	if len(names) == 0 {
		return nil, errors.New("a capture needs at least one node")
	}
	linkType := layers.LinkTypeEthernet
	if radiotap {
		linkType = layers.LinkTypeIEEE80211Radio
	}
	radio := func(name string) pcapgo.NgInterface {
		return pcapgo.NgInterface{Name: name, LinkType: linkType}
	}
	var header bytes.Buffer
	options := pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "manetbed"}}
	w, err := pcapgo.NewNgWriterInterface(&header, radio(names[0]), options)
	if err != nil {
		return nil, err
	}
	for _, name := range names[1:] {
		if _, err := w.AddInterface(radio(name)); err != nil {
			return nil, err
		}
	}
	err = w.Flush()
	return header.Bytes(), err
}

func appendFrame(b []byte, f Frame, radiotap bool) []byte {
	const optionsLen = 12 // the flags, and the end mark
	var head []byte
	rest := f.Data
	if radiotap {
		var replaced int
		head, replaced = wirelessHead(make([]byte, 0, maxWireless), &f)
		rest = rest[replaced:]
	}
	kept := len(head) + len(rest)
	size := uint32(blockFrame + packetFields + padded(kept) + optionsLen)
	direction := outboundFlag
	if f.Inbound {
		direction = inboundFlag
	}
	for _, word := range [...]uint32{
		packetBlock, size, uint32(f.Node), uint32(f.At >> 32), uint32(f.At), uint32(kept), uint32(f.Length + kept - len(f.Data)),
	} {
		b = le.AppendUint32(b, word)
	}
	var zeros [3]byte
	b = append(append(append(b, head...), rest...), zeros[:padded(kept)-kept]...)
	for _, word := range [...]uint32{flagsOption | 4<<16, direction, 0, size} {
		b = le.AppendUint32(b, word)
	}
	return b
}

// FrameReader reads a capture.pcapng that a Writer made. Its frames are Ethernet, whichever form the
// file has.
type FrameReader struct {
	in           *bufio.Reader
	name         string
	nodes        map[string]int
	interfaces   []captureInterface
	offset, next int64 // of the present block and the one after it
}

type captureInterface struct {
	node     int
	radiotap bool
}

// NewFrameReader reads the capture of a run of p. Its errors start with name.
func NewFrameReader(r io.Reader, name string, p *plan.Plan) *FrameReader {
	return &FrameReader{in: bufio.NewReaderSize(r, maxBlock), name: name, nodes: numbers(p)}
}

// Next returns the next frame, or io.EOF. The frame's Data is valid until the next call.
func (r *FrameReader) Next() (Frame, error) {
	for {
		kind, body, err := r.block()
		if err == nil {
			switch kind {
			case packetBlock:
				var f Frame
				if err = r.frame(body, &f); err == nil {
					return f, nil
				}
			case interfaceBlock:
				err = r.addInterface(body)
			case sectionBlock:
				r.interfaces = nil
			}
		}
		if errors.Is(err, io.EOF) {
			return Frame{}, io.EOF
		}
		if err != nil {
			return Frame{}, fmt.Errorf("%s: at byte %d: %w", r.name, r.offset, err)
		}
	}
}

func (r *FrameReader) block() (kind uint32, body []byte, err error) {
	r.offset = r.next
	b, err := r.in.Peek(blockFrame)
	if err != nil {
		if len(b) == 0 && len(r.interfaces) >= len(r.nodes) {
			return 0, nil, err
		}
		return 0, nil, cutOff(err)
	}
	kind, size := le.Uint32(b), le.Uint32(b[4:])
	if (r.offset == 0 || kind == sectionBlock) && (kind != sectionBlock || le.Uint32(b[8:]) != byteOrderMagic) {
		return 0, nil, errors.New("not a little-endian pcapng file")
	}
	if size < blockFrame || size > maxBlock || size%4 != 0 {
		return 0, nil, fmt.Errorf("a block cannot be %d bytes long", size)
	}
	if b, err = r.in.Peek(int(size)); err != nil {
		return 0, nil, cutOff(err)
	}
	if le.Uint32(b[size-4:]) != size {
		return 0, nil, errors.New("a block's two lengths differ")
	}
	r.next += int64(size)
	_, err = r.in.Discard(int(size))
	return kind, b[8 : size-4], err
}

func cutOff(err error) error {
	if errors.Is(err, io.EOF) {
		return ErrCutOff
	}
	return err
}

func (r *FrameReader) addInterface(body []byte) error {
	is := func(kind layers.LinkType) bool { return len(body) >= 8 && le.Uint16(body) == uint16(kind) }
	radiotap := is(layers.LinkTypeIEEE80211Radio)
	if !radiotap && !is(layers.LinkTypeEthernet) {
		return errors.New("an interface is not Ethernet, nor 802.11 with radiotap")
	}
	name := option(body[8:], nameOption)
	node, ok := r.nodes[string(name)]
	if !ok {
		return fmt.Errorf("interface %.80q is no node of the scenario", name)
	}
	if !bytes.Equal(option(body[8:], resolutionOption), []byte{9}) {
		return fmt.Errorf("the stamps of interface %q are not in nanoseconds", name)
	}
	r.interfaces = append(r.interfaces, captureInterface{node, radiotap})
	return nil
}

func (r *FrameReader) frame(body []byte, f *Frame) error {
	if len(body) < packetFields || le.Uint32(body[12:]) > uint32(len(body)-packetFields) {
		return errors.New("a frame is longer than its block")
	}
	index, kept := le.Uint32(body), int(le.Uint32(body[12:]))
	if index >= uint32(len(r.interfaces)) {
		return fmt.Errorf("a frame names interface %d of %d", index, len(r.interfaces))
	}
	at := uint64(le.Uint32(body[4:]))<<32 | uint64(le.Uint32(body[8:]))
	if at > uint64(maxTime) {
		return errors.New("a frame's stamp does not count from the run's time zero")
	}
	var direction uint32
	if flags := option(body[packetFields+padded(kept):], flagsOption); len(flags) == 4 {
		direction = le.Uint32(flags) & uint32(pcapgo.NgEpbFlagDirectionMask)
	}
	if direction != inboundFlag && direction != outboundFlag {
		return errors.New("a frame is flagged neither inbound nor outbound")
	}
	f.At, f.Node, f.Inbound = time.Duration(at), r.interfaces[index].node, direction == inboundFlag
	f.Length, f.Data = int(le.Uint32(body[16:])), body[packetFields:packetFields+kept]
	if r.interfaces[index].radiotap {
		return toEthernet(f)
	}
	return nil
}

// option finds the value of a block's option.
func option(options []byte, code uint16) []byte {
	for len(options) >= 4 {
		size := int(le.Uint16(options[2:]))
		if 4+padded(size) > len(options) {
			break
		}
		if le.Uint16(options) == code {
			return options[4 : 4+size]
		}
		options = options[4+padded(size):]
	}
	return nil
}
