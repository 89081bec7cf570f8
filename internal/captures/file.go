package captures

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"slices"
	"time"
)

// pcapgo's readers allocate what a damaged length asks for, and tell no offset. So both formats are read here.

const (
	maxRecord     = 16 << 20
	maxInterfaces = 1 << 16
	maxSeconds    = math.MaxUint32 // the year 2106

	pcapMicro, pcapNano = 0xa1b2c3d4, 0xa1b23c4d
	sectionBlock        = 0x0a0d0d0a
	byteOrderMagic      = 0x1a2b3c4d

	interfaceBlock, oldPacketBlock, simplePacketBlock, packetBlock = 1, 2, 3, 6
	nameOption, resolutionOption, offsetOption                     = 2, 9, 14 // of an interface
	programOption                                                  = 4        // of a section
	flagsOption                                                    = 2        // of a packet
)

var errNotACapture = errors.New("not a pcap or pcapng file; convert another kind of capture with editcap -F pcapng")

type direction uint8

// The values are pcapng's.
const (
	undirected direction = iota
	inbound
	outbound
)

// frame is one record of a file. Its data is valid until the next is read.
type frame struct {
	at        time.Duration // since 1970, by the file's clock
	device    int           // an index in the reader's devices
	direction direction
	data      []byte
}

// device is an interface that a file was captured on.
type device struct {
	name      string
	linkType  uint16
	snap      uint32
	perSecond uint64
	epoch     int64 // seconds to add
}

// reader reads pcap or pcapng, gzipped or not.
type reader struct {
	name    string
	in      *bufio.Reader
	order   binary.ByteOrder
	ng      bool
	merged  bool // by mergecap
	devices []device
	section int // the first device of the present section

	frames        int64
	start, offset int64 // of the present record, and of the next byte
	packed        bool
	last          time.Duration
	buffer        []byte
}

func newReader(name string, source io.Reader) (*reader, error) {
	r := &reader{name: name, in: bufio.NewReaderSize(source, 64<<10), order: binary.LittleEndian}
	if magic, _ := r.in.Peek(2); string(magic) == "\x1f\x8b" {
		unpacked, err := gzip.NewReader(r.in)
		if err != nil {
			return nil, r.placed(err)
		}
		r.in, r.packed = bufio.NewReaderSize(unpacked, 64<<10), true
	}
	magic, err := r.in.Peek(4)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, r.placed(err)
	}
	if len(magic) == 4 && r.order.Uint32(magic) == sectionBlock {
		r.ng = true
		return r, nil
	}
	if len(magic) < 4 || !r.takeOrder(magic, pcapMicro, pcapNano) {
		return nil, r.placed(errNotACapture)
	}
	header, err := r.read(24)
	if err != nil {
		return nil, r.placed(err)
	}
	d := device{linkType: uint16(r.order.Uint32(header[20:])), perSecond: 1e6}
	if r.order.Uint32(header) == pcapNano {
		d.perSecond = 1e9
	}
	r.devices = []device{d}
	return r, nil
}

func (r *reader) takeOrder(magic []byte, known ...uint32) bool {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if slices.Contains(known, order.Uint32(magic)) {
			r.order = order
			return true
		}
	}
	return false
}

func (r *reader) placed(err error) error {
	place := fmt.Sprintf("at byte %d", r.start)
	if r.packed {
		place += " of the unpacked data"
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the file is cut off; copy it again")
		if r.frames > 0 {
			err = fmt.Errorf("%w, or keep its whole frames with editcap -r FILE NEW 1-%d", err, r.frames)
		}
	}
	if r.start > 0 {
		place = fmt.Sprintf("frame %d, %s", r.frames+1, place)
	}
	return fmt.Errorf("%s: %s: %w", r.name, place, err)
}

func (r *reader) read(size uint32) ([]byte, error) {
	if size > maxRecord {
		return nil, fmt.Errorf("a record of %d bytes is over the limit of 16 MiB, so the file is damaged; copy it again", size)
	}
	r.buffer = slices.Grow(r.buffer[:0], int(size))[:size]
	n, err := io.ReadFull(r.in, r.buffer)
	r.offset += int64(n)
	return r.buffer, err
}

// next returns the next frame, or io.EOF.
func (r *reader) next() (f frame, err error) {
	for found := false; !found; {
		r.start = r.offset
		if _, err = r.in.Peek(1); errors.Is(err, io.EOF) {
			return f, io.EOF
		}
		switch {
		case err != nil:
		case r.ng:
			found, err = r.block(&f)
		default:
			found, err = true, r.record(&f)
		}
		if err != nil {
			return f, r.placed(err)
		}
	}
	r.frames, r.last = r.frames+1, f.at
	return f, nil
}

func (r *reader) record(f *frame) error {
	header, err := r.read(16)
	if err != nil {
		return err
	}
	f.at = time.Duration(r.order.Uint32(header))*time.Second +
		time.Duration(r.order.Uint32(header[4:]))*(time.Second/time.Duration(r.devices[0].perSecond))
	f.data, err = r.read(r.order.Uint32(header[8:]))
	return err
}

func damaged(format string, args ...any) error {
	return fmt.Errorf(format+", so the file is damaged; copy it again", args...)
}

func (r *reader) block(f *frame) (isFrame bool, err error) {
	head, err := r.in.Peek(12)
	if err != nil {
		return false, err
	}
	kind := r.order.Uint32(head)
	if kind == sectionBlock {
		if r.section = len(r.devices); !r.takeOrder(head[8:], byteOrderMagic) {
			return false, errNotACapture
		}
	}
	size := r.order.Uint32(head[4:])
	if size < 12 || size%4 != 0 {
		return false, damaged("a block cannot be %d bytes long", size)
	}
	block, err := r.read(size)
	if err != nil {
		return false, err
	}
	if r.order.Uint32(block[size-4:]) != size {
		return false, damaged("a block's two lengths differ")
	}
	switch body := block[8 : size-4]; kind {
	case sectionBlock:
		r.merged = r.merged || bytes.HasPrefix(r.option(body[min(len(body), 16):], programOption), []byte("Mergecap"))
	case interfaceBlock:
		return false, r.addDevice(body)
	case packetBlock, oldPacketBlock:
		return true, r.packet(kind, body, f)
	case simplePacketBlock:
		return true, r.simplePacket(body, f)
	}
	return false, nil
}

func (r *reader) addDevice(body []byte) error {
	if len(body) < 8 {
		return damaged("an interface's block is too short")
	}
	if len(r.devices) == maxInterfaces {
		return fmt.Errorf("the file has more than %d interfaces; split it with editcap", maxInterfaces)
	}
	name := r.option(body[8:], nameOption)
	d := device{
		name:     string(name[:min(len(name), 128)]),
		linkType: r.order.Uint16(body), snap: r.order.Uint32(body[4:]), perSecond: 1e6,
	}
	if resolution := r.option(body[8:], resolutionOption); len(resolution) == 1 {
		switch power := resolution[0]; {
		case power <= 19:
			d.perSecond = uint64(math.Pow10(int(power)))
		case power >= 0x80 && power < 0x80+64:
			d.perSecond = 1 << (power - 0x80)
		default:
			return damaged("an interface's stamps cannot have the resolution %#x", power)
		}
	}
	if epoch := r.option(body[8:], offsetOption); len(epoch) == 8 {
		d.epoch = int64(r.order.Uint64(epoch))
	}
	r.devices = append(r.devices, d)
	return nil
}

func (r *reader) packet(kind uint32, body []byte, f *frame) error {
	const fields = 20
	if len(body) < fields || r.order.Uint32(body[12:]) > uint32(len(body)-fields) {
		return damaged("a frame is longer than its block")
	}
	index, kept := r.order.Uint32(body), int(r.order.Uint32(body[12:]))
	if kind == oldPacketBlock {
		index = uint32(r.order.Uint16(body))
	}
	if known := len(r.devices) - r.section; index >= uint32(known) {
		return damaged("a frame names interface %d of %d", index, known)
	}
	f.device, f.data = r.section+int(index), body[fields:fields+kept]
	d := &r.devices[f.device]
	stamp := uint64(r.order.Uint32(body[4:]))<<32 | uint64(r.order.Uint32(body[8:]))
	seconds := int64(stamp/d.perSecond) + d.epoch
	if seconds < 0 || seconds > maxSeconds {
		return damaged("a frame's time is not between 1970 and 2106")
	}
	high, low := bits.Mul64(stamp%d.perSecond, uint64(time.Second))
	fraction, _ := bits.Div64(high, low, d.perSecond)
	f.at = time.Duration(seconds)*time.Second + time.Duration(fraction)
	if flags := r.option(body[fields+padded(kept):], flagsOption); len(flags) == 4 {
		f.direction = direction(r.order.Uint32(flags) & 3 % 3)
	}
	return nil
}

// simplePacket reads a block without a stamp, which takes that of the frame before.
func (r *reader) simplePacket(body []byte, f *frame) error {
	if len(body) < 4 || len(r.devices) == r.section {
		return damaged("a frame has no length or no interface")
	}
	kept := min(r.order.Uint32(body), uint32(len(body)-4))
	if snap := r.devices[r.section].snap; snap > 0 {
		kept = min(kept, snap)
	}
	f.at, f.device, f.data = r.last, r.section, body[4:4+kept]
	return nil
}

func padded(n int) int { return (n + 3) &^ 3 }

func (r *reader) option(options []byte, code uint16) []byte {
	for len(options) >= 4 {
		size := int(r.order.Uint16(options[2:]))
		if 4+padded(size) > len(options) {
			break
		}
		if r.order.Uint16(options) == code {
			return options[4 : 4+size]
		}
		options = options[4+padded(size):]
	}
	return nil
}
