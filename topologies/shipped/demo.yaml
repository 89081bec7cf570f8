# People walk through a street mesh; OLSR loses them, loops, and finds them again.
version: 1
name: demo
duration: 36s
area: [100, 50]

radio: {range: 30m}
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
  # This one walks down the middle, and so leaves the range of two posts at once.
  - name: walker
    mobility: {model: waypoints, waypoints: [{at: 0s, to: [72, 25]}, {at: 36s, to: [18, 25]}]}
  # These stray from the street, out of everyone's range, and come back.
  - name: hiker
    mobility:
      model: waypoints
      waypoints: [{at: 4s, to: [62.5, 45]}, {at: 18s, to: [62.5, 66]}, {at: 32s, to: [62.5, 45]}]
  - name: stroller
    mobility:
      model: waypoints
      waypoints: [{at: 10s, to: [37.5, 3]}, {at: 21s, to: [37.5, -14]}, {at: 32s, to: [37.5, 3]}]
  # These hear further than they are heard, so some of their links are one-way.
  - name: phone
    count: 3
    radio: {range: 20m}
    mobility: {model: random-waypoint, speed: 4..6km/h, pause: 2s}

flows:
  - {from: kiosk, to: walker, rate: 50pps, size: 256, start: 8s}
  - {from: gate, to: hiker, rate: 50pps, size: 256, start: 8s}
  - {from: kiosk, to: stroller, rate: 50pps, size: 256, start: 8s}
  - {from: phone0, to: gate, rate: 10pps, size: 256, start: 8s}

expect:
  - delivery >= 60%
