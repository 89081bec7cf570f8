# Gallo, Perilli and De Bonis: a route of four steady links wins over one of two that flicker.
#
# The links of "edge" are weak enough to fade out now and then. When the steady route is cut, the
# flickering one is all that is left, and is taken. With --set routing.variant=link-stability it is not.
version: 1
name: stability
duration: 15s

radio: {fading: rayleigh}
routing: {protocol: stability}

links:
  - {from: src, to: edge, rssi: -82dBm}
  - {from: edge, to: dst, rssi: -82dBm}
  - {from: src, to: a}
  - {from: a, to: b}
  - {from: b, to: c}
  - {from: c, to: dst}

flows:
  - {from: src, to: dst, rate: 20pps, size: 512, start: 500ms}

events:
  - {at: 7s, cut: [b, c]}

expect:
  - delivery >= 98% until 7s
  - mean_hops == 4 until 7s
  - mean_hops == 2 from 7s
  - loop_packets == 0
