# Cost against k. The procedures that keep something for every pair stop at 1,000 systems.
# The fixed budgets are about what kt spends.
title: Cost against the number of systems
layout: general
goal: min
confidence: 0.95
replications: 500
seed: 2001
x-problem: &systems {process: normal, configuration: SC, delta: 0.5}
problems:
  - {<<: *systems, name: up to 1000, k: [10, 100, 1000]}
  - {<<: *systems, name: very many, k: 10000}
procedures:
  - {name: [kt, rinott, nsgs, gsp]}
  - {name: [kn, paulson, doubling], problems: [up to 1000]}
  - {name: [efg, fbkt, halving], budget_each: 90}
