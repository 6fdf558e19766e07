# Ma and Willemain (2004), Table 2.
title: Ten MA(1) processes, MDM
goal: min
confidence: 0.95
replications: 1000
seed: 2004
problems:
  - {process: ma1, theta: 0.9, k: 10, configuration: MDM, delta: {standard_error_at: 55}}
procedures:
  - {name: bwm, n0: 100, gulp: 100, p_value: 0.05, runs: [1, 2, 4], confirmations: [1, 2, 3]}
  - {name: kn++, n0: 55, batch_size: [3, 5, 7, 11, 27, 55], estimator: weighted_area}
