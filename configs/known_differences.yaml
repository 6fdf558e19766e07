# The cells of Ma and Willemain (2004) that do not reproduce, on a seed of their own. `rsbench check` holds every
# other run of these cells to the values found here, which are kept in reports/published/known_differences.csv.
title: The known differences, on another seed
goal: min
replications: 2000
seed: 13
problems:
  - {name: heavy, process: mm1, rho: 0.9, start: empty, k: 5, configuration: MDM, delta: {standard_error_at: 24000}}
  - {name: light, process: mm1, rho: 0.6, start: empty, k: 10, configuration: SC, delta: {standard_error_at: 1200}}
procedures:
  - &bwm
    name: bwm
    problems: [heavy]
    n0: 1000
    gulp: 1000
    p_value: [0.025, 0.05]
    runs: [1, 2]
    confirmations: [1, 2, 3]
    max_run_length: 200000
  - {<<: *bwm, problems: [light], p_value: 0.1, runs: 1, confirmations: 1, max_run_length: 100000}
