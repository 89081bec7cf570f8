# Fuji and Yoshihiro's first experiment: 30 walkers, OLSR with a signal-strength metric and LMR.
#
# From "A Routing Metric towards Reliable Communication in Mobile Ad-hoc Networks". The paper gives
# no range, packet size or bounds of the cost: 300 m, 512 bytes, and 1 to 5 are assumed.
# Without LMR: --set routing.stretch=0. The faster case: --set mobility.speed=10km/h.
version: 1
name: rssi-lmr
duration: 6m
area: [1000, 1000]

radio: {range: 300m}
mobility: {model: random-waypoint, speed: 5km/h, pause: 10s}
routing: {protocol: olsr, metric: rssi, stretch: 1.05, tc_redundancy: 2}

nodes:
  - {name: n, count: 30}

flows:
  - {random: 5, rate: 20kbit, size: 512, start: 1m}
