# A small scenario for the sweeps in this folder.
version: 1
name: walk
duration: 30s
area: [500, 500]
mobility: {model: random-waypoint, speed: 5..15m/s}
routing: {protocol: olsr}
nodes: [{name: n, count: 6}]
flows: [{random: 2, rate: 5pps, size: 512, start: 10s}]
