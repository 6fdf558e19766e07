# Goldsman (1985) prints no experiment. This study asks how long a batch each estimator needs.
title: Dudewicz–Dalal with three variance estimators
goal: min
confidence: 0.95
replications: 1000
seed: 1985
problems:
  - {name: ar1, process: ar1, phi: 0.9, k: 5, configuration: LFC, delta: {standard_error_at: 10000}}
  - {name: ma1, process: ma1, theta: 0.9, k: 5, configuration: LFC, delta: {standard_error_at: 1000}}
  - {name: mm1, process: mm1, rho: 0.6, k: 5, configuration: LFC, delta: {standard_error_at: 20000}}
procedures:
  - &procedure
    name: dudewicz-dalal
    problems: [ar1]
    batches: 10
    batch_size: [10, 30, 100, 300, 1000]
    estimator: [batch_means, area, combined]
  - {<<: *procedure, problems: [ma1], batch_size: [2, 5, 10, 30, 100]}
  - {<<: *procedure, problems: [mm1], batch_size: [20, 60, 200, 600, 2000]}
