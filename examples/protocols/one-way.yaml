# The same nodes at rest, with unequal ranges, so that many links are one-way.
version: 1
name: one-way
duration: 150s
area: [800, 800]
radio: {range: 100m..400m, mac: csma, rate: 2Mbit}
nodes:
  - {name: n, count: 30}
flows:
  - {random: 5, rate: 4pps, size: 512, arrivals: poisson, start: 30s}
