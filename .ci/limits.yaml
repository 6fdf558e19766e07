# The cells of nakayama_regenerative that are near enough to their limits to be checked, in CI.
title: Nakayama's limits
goal: min
confidence: 0.90
replications: 1000
seed: 2006
problems:
  - {process: mm1, rho: 0.5, k: 5, configuration: LFC, delta: 0.02}
procedures:
  - {name: regenerative-mcb, lambda: 1, zeta: 1000}
  - {name: sts-mcb, lambda: 1, zeta: 1000, batches: 10}
