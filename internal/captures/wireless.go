package captures

const maxStreams = 1 << 16

// stream is what 802.11 numbers in sequence, as one device heard it.
type stream struct {
	device                int
	transmitter, receiver node
	priority              uint8
}

// radiotap and wireless report whether a frame is well formed.
func (d *linkDecoder) radiotap(p parcel, device int, b []byte) bool {
	const (
		timerPresent, flagsPresent, morePresent = 1 << 0, 1 << 1, 1 << 31
		hasPadding, badFCS                      = 0x20, 0x40
	)
	if len(b) < 8 || b[0] != 0 || le.Uint16(b[2:]) < 8 || int(le.Uint16(b[2:])) > len(b) {
		return false
	}
	header := b[:le.Uint16(b[2:])]
	present, at := le.Uint32(header[4:]), 8
	for word := present; word&morePresent != 0; at += 4 {
		if at+4 > len(header) {
			return false
		}
		word = le.Uint32(header[at:])
	}
	if present&timerPresent != 0 {
		at = (at+7)&^7 + 8
	}
	var flags byte
	if present&flagsPresent != 0 {
		if at >= len(header) {
			return false
		}
		flags = header[at]
	}
	if flags&badFCS != 0 {
		d.notes.add(noteBadFCS)
		return true
	}
	// An FCS needs no removing, since IP and A-MSDU state their own lengths.
	return d.wireless(p, device, b[len(header):], flags&hasPadding != 0)
}

func (d *linkDecoder) wireless(p parcel, device int, b []byte, hasPadding bool) bool {
	const (
		versionAndType, data, noBody, hasQoS                    = 0x0f, 0x08, 0x40, 0x80
		toDS, fromDS, moreFragments, retry, protected, hasOrder = 0x01, 0x02, 0x04, 0x08, 0x40, 0x80
		aggregated                                              = 0x80
	)
	if len(b) >= 2 && (b[0]&versionAndType != data || b[0]&noBody != 0) {
		return true // beacons, acknowledgements and the like carry nothing
	}
	size := 24
	if len(b) < size {
		return false
	}
	flags, sequence := b[1], le.Uint16(b[22:])
	// An access point or a mesh relays below IP, so the hop is from source to destination address.
	receiver, transmitter := b[4:], b[10:]
	to, from := receiver, transmitter
	switch flags & (toDS | fromDS) {
	case toDS:
		to = b[16:]
	case fromDS:
		from = b[16:]
	case toDS | fromDS:
		to, from, size = b[16:], b[24:], 30
	}
	var qos byte
	if b[0]&hasQoS != 0 {
		if size += 2; size <= len(b) {
			qos = b[size-2]
		}
		if flags&hasOrder != 0 {
			size += 4
		}
	}
	if hasPadding {
		size = padded(size)
	}
	switch {
	case size > len(b):
		return false
	case flags&protected != 0:
		d.notes.add(noteProtected)
		return true
	case flags&moreFragments != 0 || sequence&0xf != 0:
		d.notes.add(noteFragment)
		return true
	case d.isRepeat(stream{device, nodeAt(transmitter), nodeAt(receiver), qos & 0xf}, sequence) && flags&retry != 0:
		return true
	}
	p.via = uint64(nodeAt(transmitter))
	if qos&aggregated != 0 {
		return d.aggregate(p, b[size:])
	}
	d.body(p, from, to, b[size:])
	return true
}

func (d *linkDecoder) isRepeat(s stream, sequence uint16) bool {
	if d.sequences == nil || len(d.sequences) == maxStreams {
		d.sequences = map[stream]uint16{}
	}
	last, known := d.sequences[s]
	d.sequences[s] = sequence
	return known && last == sequence
}

// aggregate reads the subframes of an A-MSDU.
func (d *linkDecoder) aggregate(p parcel, b []byte) bool {
	const header = 14
	whole := len(b) > header
	for len(b) > header {
		end := header + int(be.Uint16(b[12:]))
		d.body(p, b[6:], b, b[header:min(end, len(b))])
		b = b[min(padded(end), len(b)):]
	}
	return whole
}

// body reads LLC, behind the control field of an 802.11s mesh if there is one.
func (d *linkDecoder) body(p parcel, from, to, b []byte) {
	const meshLen, addressLen = 6, 6
	if len(b) > 0 && b[0] <= 2 {
		extra := int(b[0]) * addressLen
		if len(b) > meshLen+extra && hasSNAP(b[meshLen+extra:]) {
			if extra > 0 {
				from = b[meshLen+extra-addressLen:]
			}
			if extra > addressLen {
				to = b[meshLen:]
			}
			b = b[meshLen+extra:]
			d.notes.add(noteMesh)
		}
	}
	p.address(from, to)
	d.emit(p, 0, b)
}
