# People walk through a street mesh; OLSR loses them, loops, and finds them again.
version: 1
name: demo
duration: 36s
area: [100, 50]

radio: {range: 30m, rate: 2Mbit, delay: 1ms}
routing: {protocol: olsr, hello_interval: 1s, tc_interval: 2s}

nodes:
  # Two rows of lamp posts between a gateway and a kiosk.
  - {name: gate, position: [0, 25]}
  - {name: north1, position: [25, 33]}
  - {name: south1, position: [25, 17]}
  - {name: north2, position: [50, 33]}
  - {name: south2, position: [50, 17]}
  - {name: north3, position: [75, 33]}
  - {name: south3, position: [75, 17]}
  - {name: kiosk, position: [100, 25]}
  # Each walks down the middle, and so leaves the range of two posts at once.
  - name: east
    mobility: {model: waypoints, waypoints: [{at: 0s, to: [34, 25]}, {at: 36s, to: [88, 25]}]}
  - name: west
    mobility: {model: waypoints, waypoints: [{at: 0s, to: [72, 25]}, {at: 36s, to: [18, 25]}]}
  # These hear further than they are heard, so some of their links are one-way.
  - name: phone
    count: 3
    radio: {range: 20m}
    mobility: {model: random-waypoint, speed: 4..6km/h, pause: 2s}

flows:
  - {from: gate, to: east, rate: 50pps, size: 256, start: 8s}
  - {from: kiosk, to: west, rate: 50pps, size: 256, start: 8s}
  - {from: phone0, to: gate, rate: 10pps, size: 256, start: 8s}

expect:
  - delivery >= 70%
