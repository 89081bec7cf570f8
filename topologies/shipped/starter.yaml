# A small walking mesh, with the common keys explained: the file that "new" writes.
version: 1
seed: 1                 # the same seed gives the same movement and flows
duration: 30s
area: [500, 500]        # metres

# These are every node's defaults. A node overrides single keys.
radio: {range: 250m}    # how far a node is heard; also loss, delay, jitter, rate
mobility: {model: random-waypoint, speed: 5km/h, pause: 10s}
routing: {protocol: olsr, hello_interval: 1s, tc_interval: 2s}
# Or any program, started once in each node:
# routing: {command: "babeld -I /run/babeld.pid -S /run/babeld.state $MANETBED_IFACE"}

nodes:
  - {name: n, count: 9}                # n0 ... n8
  - {name: gate, position: [250, 250], mobility: {model: static}}

flows:
  - {from: n0, to: gate, rate: 20kbit, size: 512, start: 10s}
  - {random: 2, rate: 5pps, size: 512, start: 10s}

events:
  - {at: 15s, cut: [n0, gate]}
  - {at: 25s, restore: [n0, gate]}
  # - {at: 28s, node: n1, exec: "ping -c1 gate"}

expect:                 # the run exits with 1 unless all of these hold
  - delivery >= 80%
  - loop_packets < 100
