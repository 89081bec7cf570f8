version: 1
routing: {protocol: olsr, hello_interval: 200ms, tc_interval: 400ms}
links:
  - {from: a, to: b}
  - {from: b, to: c}
  - {from: c, to: d}
