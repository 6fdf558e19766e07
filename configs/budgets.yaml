# PCS against budget, for the procedures that spend a fixed one.
title: Fixed budgets
layout: general
goal: min
replications: 1000
seed: 2000
problems:
  - {name: evenly spaced, process: normal, sd: 6, k: 10, configuration: MDM, gap: 1}
  - {name: one ahead of 63, process: normal, k: 64, configuration: SC, gap: 0.3}
procedures:
  - {name: [equal, ocba, halving, aoap, knowledge-gradient, efg, fbkt], budget_each: [15, 30, 60, 120, 240]}
