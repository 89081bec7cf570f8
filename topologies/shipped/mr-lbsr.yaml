# MR-LBSR on one-way links: a loop breaks, and the source switches to another without a new flood.
#
# Both loops start with the link from src to fork, so the break makes both suspect until a probe
# comes round. With --set routing.revalidate=false, or with lbsr, the source has to flood again.
version: 1
name: mr-lbsr
duration: 10s

routing: {protocol: mr-lbsr}

links:
  - {from: src, to: fork, one_way: true}
  - {from: fork, to: a, one_way: true}
  - {from: a, to: dst, one_way: true}
  - {from: fork, to: b, one_way: true, delay: 30ms}   # so that the loop through a is found first
  - {from: b, to: c, one_way: true}
  - {from: c, to: dst, one_way: true}
  - {from: dst, to: back, one_way: true}
  - {from: back, to: src, one_way: true}

flows:
  - {from: src, to: dst, rate: 20pps, size: 512}

events:
  - {at: 4s, cut: [a, dst], one_way: true}

expect:
  - delivery >= 80%
  - loop_packets == 0
  - flow_cuts == 0
