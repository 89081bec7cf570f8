# DSR passes over a one-way shortcut, and goes round a cut.
#
#   a - b - c - d - e      a also reaches d directly, but d cannot answer
#        \     /
#         f - g
#
# With --set routing.one_way=true the data takes the shortcut.
version: 1
name: dsr
duration: 14s

routing: {protocol: dsr}
radio: {delay: 2ms}

links:
  - {from: a, to: b}
  - {from: b, to: c}
  - {from: c, to: d}
  - {from: d, to: e}
  - {from: b, to: f}
  - {from: f, to: g}
  - {from: g, to: d}
  - {from: a, to: d, one_way: true}

flows:
  - {from: a, to: e, rate: 20pps, size: 512}

events:
  - {at: 8s, cut: [b, c]}

expect:
  # b drops what it sends in the second that it takes to notice the cut.
  - delivery >= 90%
  - flow_cuts == 0 from 4s
  - loop_packets == 0
