version: 1
name: graph
duration: 20s
capture: headers
radio: {mac: ideal, loss: 0%..1%, delay: 2ms, jitter: 1ms}
topology: {shape: grid, size: [3, 2]}
links:
  - {from: n0, to: n1, rssi: -70dBm, loss: 2%, delay: 5ms, jitter: 1ms, rate: 1Mbit, queue: 20}
  - {from: n5, to: n0, one_way: true}
routing: {protocol: oracle}
flows:
  - {from: n0, to: n5, type: udp, ipv6: true}
events:
  - {at: 2s, cut: [n1, n2], one_way: true}
  - {at: 4s, restore: [n1, n2], one_way: true}
  - {at: 5s, link: {from: n3, to: n4, loss: 5%}}
faults:
  - {kind: link-flap, every: 3s..4s, lasts: 1s, nodes: [n1, n4], start: 6s, stop: 15s}
expect:
  - delivery >= 50%
  - loop_packets == 0 from 17s
  - convergence < 5s
  - n0 reaches n5 at 1s
