# 30 nodes at rest on one shared channel.
version: 1
name: static
duration: 150s
area: [800, 800]
radio: {range: 300m, mac: csma, rate: 2Mbit}
nodes:
  - {name: n, count: 30}
flows:
  - {random: 5, rate: 4pps, size: 512, arrivals: poisson, start: 30s}
