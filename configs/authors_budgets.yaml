# Table 3 of Cao and others (arXiv 2304.02377v4), with the settings of their code, Haowei-Wang/Budget-adaptive-rule-for-OCBA.
# Result files on GitHub: largescaleRS/greedy-procedures (commit 9cca8f4; Li, Fan and Hong) and biazhong/FBKT (e276bce).
title: The fixed-budget procedures against their published results
layout: general
goal: max
replications: 1000
seed: 2023
problems:
  - {name: Cao 1, goal: min, process: normal, mean: 1, sd: 6, k: 10, configuration: MDM, gap: 1}
  - {name: Cao 3, goal: min, process: normal, mean: 1, sd: 10, k: 50, configuration: MDM, gap: 1}
  - {name: greedy, process: normal, k: [4, 16, 64, 256, 1024], configuration: SC, gap: 0.1}
  - {name: FBKT, process: normal, k: [10, 100, 1000], configuration: SC, gap: 0.1}
  - {name: FBKT at its largest, process: normal, k: 10000, configuration: SC, gap: 0.1}
procedures:
  - {name: [ocba, aoap], problems: [Cao 1], n0: 3, budget: 50, replications: 40000}
  - {name: ocba, problems: [Cao 1], n0: 3, budget: 1000, replications: 20000}
  - {name: ocba, problems: [Cao 3], n0: 3, budget: 5000, replications: 10000}
  - {name: efg, problems: [greedy], budget_each: 100, explore: [0.8, 0]}
  - {name: fbkt, problems: [FBKT], budget_each: 1500, phi: [3, 2]}
  - {name: fbkt, problems: [FBKT at its largest], budget_each: 1500, replications: 500}
