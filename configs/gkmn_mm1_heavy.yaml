# Ma and Willemain (2004), Table 3. BWM's queues start empty, and those of KN++ in steady state.
title: Five M/M/1 queues, ρ ≥ 0.9, MDM
goal: min
confidence: 0.95
replications: 1000
seed: 2004
problems:
  - &queues {name: steady, process: mm1, rho: 0.9, k: 5, configuration: MDM, delta: {standard_error_at: 24000}}
  - {<<: *queues, name: empty, start: empty}
procedures:
  - name: bwm
    problems: [empty]
    n0: 1000
    gulp: 1000
    p_value: [0.025, 0.05]
    runs: [1, 2, 4, 6, 8, 10]
    confirmations: [1, 2, 3]
    max_run_length: 200000
  - name: kn++
    problems: [steady]
    n0: 24000
    batch_size: [500, 1000, 2000, 4000, 6000, 12000]
    estimator: weighted_area
