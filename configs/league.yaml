# Every procedure on the same sample paths of Ma and Willemain's four set-ups, counting all observations.
# All but `auto` and `qin-select` are handed a first stage that suits the problem: the n in δ for KN++
# and the two-stage procedures, and the paper's own n0, gulp and limit for BWM.
title: League
layout: league
goal: min
confidence: 0.95
replications: 2000
seed: 2026
x-grid:
  - &pair {k: 2, configuration: SC}
  - &many {k: [5, 10], configuration: [SC, MDM]}
  - &ar1 {name: ar1, process: ar1, phi: 0.9, delta: {standard_error_at: 1000}}
  - &ma1 {name: ma1, process: ma1, theta: 0.9, delta: {standard_error_at: 55}}
  - &heavy {name: mm1 heavy, process: mm1, rho: 0.9, delta: {standard_error_at: 24000}}
  - &light {name: mm1 light, process: mm1, rho: 0.6, delta: {standard_error_at: 1200}}
problems:
  - {<<: [*ar1, *pair]}
  - {<<: [*ar1, *many]}
  - {<<: [*ma1, *pair]}
  - {<<: [*ma1, *many]}
  - {<<: [*heavy, *pair]}
  - {<<: [*heavy, *many]}
  - {<<: [*light, *pair]}
  - {<<: [*light, *many]}
procedures:
  - {name: auto}

  - {name: kn++, problems: [ar1], n0: 1000, batch_size: 250, estimator: weighted_area}
  - {name: kn++, problems: [ma1], n0: 55, batch_size: 13, estimator: weighted_area}
  - {name: kn++, problems: [mm1 heavy], n0: 24000, batch_size: 6000, estimator: weighted_area}
  - {name: kn++, problems: [mm1 light], n0: 1200, batch_size: 300, estimator: weighted_area}

  - &bwm {name: bwm, problems: [ar1], n0: 500, gulp: 500, p_value: 0.05, runs: 2, confirmations: 3}
  - {<<: *bwm, problems: [ma1], n0: 100, gulp: 100}
  - {<<: *bwm, problems: [mm1 heavy], n0: 1000, gulp: 1000, max_run_length: 200000}
  - {<<: *bwm, problems: [mm1 light], n0: 1000, gulp: 1000, max_run_length: 100000}

  - {name: qin-select}

  - {name: [dudewicz-dalal, batch-mcb], problems: [ar1], batches: 10, batch_size: 100}
  - {name: [dudewicz-dalal, batch-mcb], problems: [ma1], batches: 11, batch_size: 5}
  - {name: [dudewicz-dalal, batch-mcb], problems: [mm1 heavy], batches: 10, batch_size: 2400}
  - {name: [dudewicz-dalal, batch-mcb], problems: [mm1 light], batches: 10, batch_size: 120}

  - {name: regenerative-mcb, problems: [mm1 heavy], n0: 24000}
  - {name: regenerative-mcb, problems: [mm1 light], n0: 1200}
