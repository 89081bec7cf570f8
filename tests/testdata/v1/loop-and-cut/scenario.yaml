version: 1
name: loop-and-cut
seed: 1
duration: 10s
capture: headers
arp: false
ipv6: false
radio:
  sensitivity: -90dBm
  fading: none
  mac: ideal
  loss: 0%
  delay: 0s
  jitter: 0s
  rate: unlimited
  queue: 100
routing:
  protocol: oracle
links:
  - {from: a, to: b}
  - {from: b, to: c, delay: 1ms}
  - {from: c, to: d}
flows:
  - {from: a, to: d, type: udp, rate: 1pps, size: 64, start: 0s, stop: 10s, arrivals: constant}
events:
  - {at: 1.5s, node: c, exec: ip route replace 10.77.0.4 via 10.77.0.2 dev wlan0 onlink}
  - {at: 3.5s, node: c, exec: ip route replace 10.77.0.4 dev wlan0}
  - {at: 5.5s, cut: [b, c]}
  - {at: 8.5s, restore: [b, c]}
expect:
  - loop_packets == 2
  - flow_cuts == 2
