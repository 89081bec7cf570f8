# AODV finds a route when traffic needs one, leaves a one-way link alone, and rebuilds after a break.
#
# d hears s, but s does not hear d. So d's first reply goes unanswered, d blacklists s, and the search
# finds s-a-b-d. When b-d is cut, b's route error makes s search again, and it finds s-a-x-y-z-d.
version: 1
name: aodv
duration: 15s

routing: {protocol: aodv}

links:
  - {from: s, to: d, one_way: true}
  - {from: s, to: a}
  - {from: a, to: b}
  - {from: b, to: d}
  - {from: a, to: x}
  - {from: x, to: y}
  - {from: y, to: z}
  - {from: z, to: d}

flows:
  - {from: s, to: d, type: ping, rate: 10pps, start: 500ms}

events:
  - {at: 6s, cut: [b, d]}

expect:
  - delivery >= 75%
  - delivery == 100% from 11s
  - mean_hops >= 3
  - table_loops == 0
  - loop_packets == 0
