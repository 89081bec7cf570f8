# Every built-in protocol, with its default settings, on the same networks and seeds.
version: 1
name: protocols
virtual: true
seeds: 1..10
vary:
  network:
    static: {scenario: static.yaml}
    walking: {scenario: walking.yaml}
    one-way: {scenario: one-way.yaml}
    one-way without ACKs: {scenario: one-way.yaml, radio.acks: false}
  protocol:
    oracle: {routing.protocol: oracle}
    olsr: {routing.protocol: olsr}
    olsr etx: {routing.protocol: olsr, routing.metric: etx}
    olsr rssi: {routing.protocol: olsr, routing.metric: rssi}
    olsr duration: {routing.protocol: olsr, routing.metric: duration}
    aodv: {routing.protocol: aodv}
    dsr: {routing.protocol: dsr}
    dsr one-way: {routing.protocol: dsr, routing.one_way: true}
    dsr-relay: {routing.protocol: dsr-relay}
    lbsr: {routing.protocol: lbsr}
    mr-lbsr: {routing.protocol: mr-lbsr}
    stability: {routing.protocol: stability}
