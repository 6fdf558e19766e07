# Ma and Willemain (2004), Table 1.
title: Ten AR(1) processes, MDM
goal: min
confidence: 0.95
replications: 1000
seed: 2004
problems:
  - {process: ar1, phi: 0.9, k: 10, configuration: MDM, delta: {standard_error_at: 1000}}
procedures:
  - {name: bwm, n0: 500, gulp: 500, p_value: 0.05, runs: [1, 2, 4], confirmations: [1, 2, 3]}
  - {name: kn++, n0: 1000, batch_size: [10, 25, 50, 125, 250, 500], estimator: weighted_area}
