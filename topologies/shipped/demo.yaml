# Three nodes in a line.
version: 1
name: demo
duration: 10s
topology: {shape: line, size: 3}
routing: {protocol: oracle}
flows:
  - {from: n0, to: n2}
