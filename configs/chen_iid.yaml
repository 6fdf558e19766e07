# Chen (2009), Table 2.
title: QIN selection on independent processes
goal: min
confidence: 0.95
replications: 1000
seed: 2009
problems:
  - {process: normal, k: [2, 5], configuration: LFC, delta: 0.2}
  - {process: uniform, k: [2, 5], configuration: LFC, delta: 0.1}
  - {process: exponential, k: [2, 5], configuration: LFC, delta: 0.2}
procedures:
  - {name: qin-select, initial_batches: [20, 180]}
