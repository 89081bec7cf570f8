version: 1
name: geometry
seed: 7
duration: 20s
area: [400, 300]
capture: full
radiotap: true
arp: false
ipv6: false
walls:
  - {from: [200, 0], to: [200, 50], attenuation: 6dB}
radio:
  range: 200m..250m
  sensitivity: -88dBm
  gain: 1dB
  frequency: 2.4GHz
  propagation: log-distance
  exponent: 2.8
  reference: 1m
  shadowing: 2dB
  decorrelation: 20m
  fading: nakagami
  nakagami_m: 5
  mac: csma
  rate: 2Mbit
  broadcast_rate: 1Mbit
  acks: true
  carrier_sense: -95dBm
  queue: 50
mobility: {model: random-waypoint, speed: 1..3m/s, pause: 0s..2s, steady_state: true}
routing: {protocol: olsr, metric: rssi, stretch: 1.05}
nodes:
  - {name: n, count: 3, first: 1}
  - {name: gate, label: The gate, position: [200, 150, 10], mobility: {model: static}, radio: {tx_power: 100mW}}
  - {name: team, count: 2, mobility: {model: group, group_size: 2, radius: 20m}}
  - {name: bus, mobility: {model: manhattan, blocks: [4, 3], turn: 25%}, join: 1s, leave: 18s}
  - {name: drone, mobility: {model: gauss-markov, alpha: 0.8, interval: 1s, speed_deviation: 1m/s, direction_deviation: 20}}
  - name: rover
    position: [150, 150]
    mobility:
      model: waypoints
      pause: 0s
      waypoints: [{to: [180, 150], speed: 18km/h, pause: 1s}, {at: 15s, to: [180, 200]}]
  - {name: car, mobility: {trace: car.ns_movements, format: ns2, names: {"0": car}, time_scale: 1, scale: 1, shift: 0s}}
flows:
  - {from: rover, to: gate, rate: 20kbit, size: 256, start: 8s, stop: 19s}
  - {from: car, to: gate, type: ping, rate: 2pps, start: 8s}
  - {random: 2, arrivals: poisson, on_time: exponential 3s, off_time: 1s..2s, start: 8s}
  - {connections: 2, lifetime: 4s, rate: 2pps, start: 8s}
events:
  - {at: 9s, move: n1, to: [10, 10]}
  - {at: 10s, radio_off: n2}
  - {at: 11s, radio_on: n2}
  - {at: 12s, stop: n3}
  - {at: 13s, start: n3}
  - {at: 14s, leave: drone}
  - {at: 16s, join: drone}
expect:
  - delivered > 0
  - delivery >= 50% for rover -> gate
