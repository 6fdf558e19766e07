# The cheaper cells of configs/authors_budgets.yaml, for CI.
title: Some published results for fixed budgets
layout: general
goal: max
replications: 1000
seed: 2023
problems:
  - {name: Cao 1, goal: min, process: normal, mean: 1, sd: 6, k: 10, configuration: MDM, gap: 1}
  - {name: greedy, process: normal, k: [16, 256], configuration: SC, gap: 0.1}
  - {name: FBKT, process: normal, k: [10, 100], configuration: SC, gap: 0.1}
procedures:
  - {name: [ocba, aoap], problems: [Cao 1], n0: 3, budget: 50, replications: 10000}
  - {name: efg, problems: [greedy], budget_each: 100}
  - {name: fbkt, problems: [FBKT], budget_each: 1500}
