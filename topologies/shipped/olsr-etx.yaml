# ETX takes two clean hops in place of one that loses most of its frames.
#
# The hop count takes the lossy link whenever it is up: --set routing.metric=hop.
version: 1
name: olsr-etx
duration: 25s

routing: {protocol: olsr, metric: etx, hello_interval: 500ms, tc_interval: 1s}

links:
  - {from: a, to: b}
  - {from: b, to: d, loss: 70%}
  - {from: b, to: c}
  - {from: c, to: d}
  - {from: d, to: e}

flows:
  - {from: a, to: e, rate: 20pps, size: 512, start: 10s}

expect:
  - delivery >= 90%
