# Result files that authors published beside their code, on GitHub: biazhong/PPP (commit f4fb651), biazhong/iKT
# (1d6553c, with n0 inferred), biazhong/izf (2b4caf0), and largescaleRS/greedy-procedures (9cca8f4; Li, Fan and Hong).
title: The standard procedures against their authors' results
layout: general
goal: max
confidence: 0.95
replications: 1000
seed: 2022
problems:
  - {name: PPP, process: normal, sd: 0.5, k: [100, 300, 1000], configuration: SC, delta: 0.1}
  - {name: iKT, process: normal, k: 2000, configuration: SC, delta: 0.1}
  - {name: izf, process: normal, k: 2, configuration: SC, gap: 0.1, confidence: 0.975}
  - {name: greedy, process: normal, k: [4, 16, 64, 256], configuration: SC, gap: 0.1}
procedures:
  - {name: kn, problems: [PPP], n0: 50}
  - {name: paulson, problems: [PPP], n0: 50, promise: correct}
  - {name: kt, problems: [iKT], n0: 20, group_size: 2}
  - {name: doubling, problems: [izf], replications: 10000}
  - {name: equal, problems: [greedy], budget_each: 100}
