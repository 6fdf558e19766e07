# The cheaper cells of configs/authors.yaml, for CI.
title: Some of the authors' results
layout: general
goal: max
replications: 1000
seed: 2022
problems:
  - {name: PPP, process: normal, sd: 0.5, k: 100, configuration: SC, delta: 0.1}
  - {name: iKT, process: normal, k: 2000, configuration: SC, delta: 0.1}
  - {name: izf, process: normal, k: 2, configuration: SC, gap: 0.1, confidence: 0.975}
  - {name: greedy, process: normal, k: [4, 16, 64, 256], configuration: SC, gap: 0.1}
  - {name: flow line, process: flow_line, warmup_jobs: 1000, delta: 0.01}
procedures:
  - {name: kn, problems: [PPP], n0: 50}
  - {name: paulson, problems: [PPP], n0: 50, promise: correct}
  - {name: kt, problems: [iKT], n0: 20, replications: 100}
  - {name: doubling, problems: [izf], replications: 10000}
  - {name: equal, problems: [greedy], budget_each: 100}
  - {name: halving, problems: [flow line], budget_each: 30, replications: 50}
