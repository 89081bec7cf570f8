# Fuji and Yoshihiro's Figure 1: two costs rise at once, and two nodes route through each other.
#
# At -88.5 dBm a link costs 3, where it cost 1. Each of a and b knows its own link's rise before it
# hears of the other's. LMR prevents the loop: --set routing.stretch=1.05.
version: 1
name: rssi-lmr-figure1
duration: 25s

routing: {protocol: olsr, metric: rssi}

links:
  - {from: a, to: b}
  - {from: a, to: c}
  - {from: b, to: c}

flows:
  - {from: a, to: c, rate: 100pps, size: 512, start: 10s}

events:
  - {at: 15s, link: {from: a, to: c, rssi: -88.5dBm}}
  - {at: 15s, link: {from: b, to: c, rssi: -88.5dBm}}
