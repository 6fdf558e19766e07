# Ma and Willemain (2004), Table 4. BWM's queues start empty, and those of KN++ in steady state.
title: Ten M/M/1 queues, ρ ≥ 0.6, SC
goal: min
confidence: 0.95
replications: 1000
seed: 2004
problems:
  - &queues {name: steady, process: mm1, rho: 0.6, k: 10, configuration: SC, delta: {standard_error_at: 1200}}
  - {<<: *queues, name: empty, start: empty}
procedures:
  - name: bwm
    problems: [empty]
    n0: 1000
    gulp: 1000
    p_value: [0.05, 0.1]
    runs: [1, 2, 4, 6, 8, 10]
    confirmations: [1, 2, 3]
    max_run_length: 100000
  - name: kn++
    problems: [steady]
    n0: 1200
    batch_size: [60, 150, 200, 300, 600, 1200]
    estimator: weighted_area
