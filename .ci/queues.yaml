# The queue tables of Ma and Willemain (2004) in CI: a few cells at the paper's 1,000 replications. All 84 at 100
# replications would cost more, and reject only differences that are over twice as large. The cells span P, M and C,
# and include a known difference from each table.
title: Some cells of Tables 3 and 4
goal: min
replications: 1000
seed: 2004
problems:
  - &heavy {name: heavy, process: mm1, rho: 0.9, k: 5, configuration: MDM, delta: {standard_error_at: 24000}}
  - &light {name: light, process: mm1, rho: 0.6, k: 10, configuration: SC, delta: {standard_error_at: 1200}}
  - {<<: *heavy, name: heavy empty, start: empty}
  - {<<: *light, name: light empty, start: empty}
x-bwm:
  - &table_3 {name: bwm, problems: [heavy empty], n0: 1000, gulp: 1000, max_run_length: 200000}
  - &table_4 {name: bwm, problems: [light empty], n0: 1000, gulp: 1000, max_run_length: 100000}
procedures:
  - {<<: *table_3, p_value: 0.05, runs: 1, confirmations: 1}
  - {<<: *table_3, p_value: 0.025, runs: 6, confirmations: 2}
  - {<<: *table_4, p_value: 0.1, runs: 1, confirmations: 1}
  - {<<: *table_4, p_value: 0.05, runs: 4, confirmations: 3}
  - {name: kn++, problems: [heavy], n0: 24000, batch_size: [500, 2000, 12000]}
  - {name: kn++, problems: [light], n0: 1200, batch_size: [60, 300, 1200]}
