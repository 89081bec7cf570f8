# The same nodes, walking.
version: 1
name: walking
duration: 150s
area: [800, 800]
radio: {range: 300m, mac: csma, rate: 2Mbit}
mobility: {model: random-waypoint, speed: 5km/h, pause: 10s}
nodes:
  - {name: n, count: 30}
flows:
  - {random: 5, rate: 4pps, size: 512, arrivals: poisson, start: 30s}
