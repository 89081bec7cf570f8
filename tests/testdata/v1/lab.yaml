version: 1
name: lab
duration: 10s
arp: true
private: [/var/tmp]
programs: ["sleep 1000"]
routing: {protocol: babeld}
nodes:
  - {name: east, position: [0, 0], routing: {command: "sleep 1000", config: east.conf}}
  - {name: west, position: [900, 0], routing: {agent: ./beacons, interval: 200ms}}
  - {name: north, position: [0, 100]}
wires:
  - {from: east, to: west, delay: 2ms, rate: 100Mbit}
flows:
  - {from: east, to: north, type: tcp, size: 2000}
  - {from: north, to: east, bulk: true}
events:
  - {at: 1s, node: east, exec: "ping -c1 north"}
