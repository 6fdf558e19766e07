# Chen (2009), Table 5.
title: Coverage of QIN's confidence intervals
goal: min
confidence: 0.90
replications: 1000
seed: 2009
problems:
  - {process: ar1, phi: 0.9, mean: 2}
  - {process: ear1, phi: 0.9, mean: 2}
  - {process: mm1, rho: 0.9}
procedures:
  - {name: qin-interval}
