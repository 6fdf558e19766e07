# Sequential halving on the flow line, as in largescaleRS/greedy-procedures on GitHub (commit 9cca8f4; Li, Fan and Hong).
# δ only says which designs count as good. Theirs has 500 replications, each of which takes about two seconds here.
title: Halving on the flow line's 3,249 designs
layout: general
goal: max
replications: 250
seed: 2022
problems:
  - {process: flow_line, warmup_jobs: 1000, delta: 0.01}
procedures:
  - {name: halving, budget_each: [30, 50]}
