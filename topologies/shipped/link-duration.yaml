# Kuroki and Yoshihiro's link duration: traffic leaves a link that keeps failing, and stays away.
#
# A link's cost falls as it ages, here with 40 ms for each of the paper's minutes. The link from a to b
# fails three times, and each time comes back as a new and dear one. So the flow moves once to the
# older path through c and d. The hop count would return each time, and lose packets at every failure.
version: 1
name: link-duration
duration: 80s

routing:
  protocol: olsr
  metric: duration
  time_unit: 40ms
  flood_interval: 1s     # 25 units, within Theorem 2's bound of 26.791
  hello_interval: 500ms
  tc_interval: 1s
  max_jitter: 5ms        # a flood crosses the network within its guard time of 20 ms

links:
  - {from: a, to: b}
  - {from: b, to: e}
  - {from: a, to: c}
  - {from: c, to: d}
  - {from: d, to: e}

flows:
  - {from: a, to: e, rate: 20pps, size: 512, start: 5s}

events:
  - {at: 55s, cut: [a, b]}
  - {at: 58s, restore: [a, b]}
  - {at: 63s, cut: [a, b]}
  - {at: 66s, restore: [a, b]}
  - {at: 71s, cut: [a, b]}
  - {at: 74s, restore: [a, b]}

expect:
  - delivery >= 97%
  - loop_packets == 0
