# Morino, Miyoshi and Ogawa's relay control: a broken route is rebuilt by the nodes that overheard it.
#
# The flow goes from s through up or down to d, and the ACKs return over one-way links through back.
# Each of up and down is cut off in turn. The nodes far2 to far9 overhear nothing, so they relay only the
# first discovery. Compare the RREQ count with --set routing.protocol=dsr --set routing.one_way=true.
version: 1
name: dsr-relay
duration: 12s

routing: {protocol: dsr-relay}
radio: {delay: 1ms}

links:
  - {from: s, to: up}
  - {from: s, to: down}
  - {from: up, to: d, one_way: true}
  - {from: down, to: d, one_way: true}
  - {from: d, to: back, one_way: true}
  - {from: back, to: s, one_way: true}
  - {from: s, to: far1}
  - {from: far1, to: far2}
  - {from: far2, to: far3}
  - {from: far3, to: far4}
  - {from: far4, to: far5}
  - {from: far5, to: far6}
  - {from: far6, to: far7}
  - {from: far7, to: far8}
  - {from: far8, to: far9}

flows:
  - {from: s, to: d, rate: 5pps, size: 512}

events:
  - {at: 3s, cut: [s, up]}
  - {at: 5s, restore: [s, up]}
  - {at: 7s, cut: [s, down]}

expect:
  - delivery == 100%
  - flow_cuts == 0
  - loop_packets == 0
