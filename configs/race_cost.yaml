# What `auto` spends on normal replications in the least favourable configuration, beside `kn` with its default first
# stage of 20. The smaller δ is, the less of the cost is the long look for rare events.
title: The cost of the race
layout: general
goal: min
confidence: 0.95
replications: 200
seed: 2034
problems:
  - {name: ten, process: normal, k: 10, configuration: SC, delta: [0.15, 0.3]}
  - {name: easier, process: normal, k: 10, configuration: SC, delta: [0.5, 1]}
  - {name: fewer, process: normal, k: [2, 4], configuration: SC, delta: 0.3}
procedures:
  - {name: auto, independent: true}
  - {name: kn, replications: 1000}
claims:
  - measure: observations
    entry: auto
    relative_to: kn
    at_most: 1.4
    problems: [ten]
    says: On ten normal systems with δ up to 0.3 standard deviations, auto takes at most 1.4 times kn's replications.
