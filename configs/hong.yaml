# Hong, L. J. (2006). Fully sequential indifference-zone selection procedures with variance-dependent sampling.
# Naval Research Logistics 53, 464–476. KN's total observations in Tables 1 to 3 fit kn+ with batches of 1, and not kn.
# The sds are equal (EV), rise towards the best system (IV) or fall (DV).
title: Hong's table for KN
layout: general
goal: max
confidence: 0.95
replications: 1000
seed: 2006
x-normal: &n {process: normal}
problems:
  - name: k=2 SC EV
    delta: 1
    systems: [{<<: *n, mean: 0, sd: 10}, {<<: *n, mean: 1, sd: 10}]
  - name: k=2 SC IV
    delta: 1
    systems: [{<<: *n, mean: 0, sd: 1}, {<<: *n, mean: 1, sd: 10}]
  - name: k=2 SC DV
    delta: 1
    systems: [{<<: *n, mean: 0, sd: 10}, {<<: *n, mean: 1, sd: 1}]
  - name: k=10 SC EV
    delta: 1
    systems: [{<<: *n, mean: 0, sd: 10}, {<<: *n, mean: 0, sd: 10}, {<<: *n, mean: 0, sd: 10}, {<<: *n, mean: 0, sd: 10},
              {<<: *n, mean: 0, sd: 10}, {<<: *n, mean: 0, sd: 10}, {<<: *n, mean: 0, sd: 10}, {<<: *n, mean: 0, sd: 10},
              {<<: *n, mean: 0, sd: 10}, {<<: *n, mean: 1, sd: 10}]
  - name: k=10 SC IV
    delta: 1
    systems: [{<<: *n, mean: 0, sd: 1}, {<<: *n, mean: 0, sd: 2}, {<<: *n, mean: 0, sd: 3}, {<<: *n, mean: 0, sd: 4},
              {<<: *n, mean: 0, sd: 5}, {<<: *n, mean: 0, sd: 6}, {<<: *n, mean: 0, sd: 7}, {<<: *n, mean: 0, sd: 8},
              {<<: *n, mean: 0, sd: 9}, {<<: *n, mean: 1, sd: 10}]
  - name: k=10 SC DV
    delta: 1
    systems: [{<<: *n, mean: 0, sd: 10}, {<<: *n, mean: 0, sd: 9}, {<<: *n, mean: 0, sd: 8}, {<<: *n, mean: 0, sd: 7},
              {<<: *n, mean: 0, sd: 6}, {<<: *n, mean: 0, sd: 5}, {<<: *n, mean: 0, sd: 4}, {<<: *n, mean: 0, sd: 3},
              {<<: *n, mean: 0, sd: 2}, {<<: *n, mean: 1, sd: 1}]
  - name: k=10 MIM EV
    delta: 1
    systems: [{<<: *n, mean: 1, sd: 10}, {<<: *n, mean: 2, sd: 10}, {<<: *n, mean: 3, sd: 10}, {<<: *n, mean: 4, sd: 10},
              {<<: *n, mean: 5, sd: 10}, {<<: *n, mean: 6, sd: 10}, {<<: *n, mean: 7, sd: 10}, {<<: *n, mean: 8, sd: 10},
              {<<: *n, mean: 9, sd: 10}, {<<: *n, mean: 10, sd: 10}]
  - name: k=10 MIM IV
    delta: 1
    systems: [{<<: *n, mean: 1, sd: 1}, {<<: *n, mean: 2, sd: 2}, {<<: *n, mean: 3, sd: 3}, {<<: *n, mean: 4, sd: 4},
              {<<: *n, mean: 5, sd: 5}, {<<: *n, mean: 6, sd: 6}, {<<: *n, mean: 7, sd: 7}, {<<: *n, mean: 8, sd: 8},
              {<<: *n, mean: 9, sd: 9}, {<<: *n, mean: 10, sd: 10}]
  - name: k=10 MIM DV
    delta: 1
    systems: [{<<: *n, mean: 1, sd: 10}, {<<: *n, mean: 2, sd: 9}, {<<: *n, mean: 3, sd: 8}, {<<: *n, mean: 4, sd: 7},
              {<<: *n, mean: 5, sd: 6}, {<<: *n, mean: 6, sd: 5}, {<<: *n, mean: 7, sd: 4}, {<<: *n, mean: 8, sd: 3},
              {<<: *n, mean: 9, sd: 2}, {<<: *n, mean: 10, sd: 1}]
procedures:
  - {name: kn+, n0: 10, batch_size: 1, estimator: batch_means}
  - {name: kn, n0: 10}
