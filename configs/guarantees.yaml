# Each guarantee where it is hardest to keep: with all rivals exactly δ behind; just outside δ; and, for a good
# selection, with some rivals well inside δ to draw the choice away from the best and the rest just outside it.
title: The standard procedures' guarantees
layout: general
goal: min
confidence: 0.90
replications: 4000
seed: 1978
x-normal: &n {process: normal}
problems:
  - {name: least favourable, process: normal, k: [2, 10], configuration: LFC, delta: 0.4}
  - name: unequal variances
    delta: 0.5
    systems: [{<<: *n, sd: 3}, {<<: *n, mean: 0.5, sd: 0.3}, {<<: *n, mean: 0.5}, {<<: *n, mean: 0.5, sd: 2}]
  - {name: just outside δ, process: normal, k: 10, configuration: SC, delta: 0.4, gap: 0.404}
  - name: inside and just outside δ
    delta: 0.4
    systems: [*n, {<<: *n, mean: 0.05, sd: 0.1}, {<<: *n, mean: 0.2, sd: 0.1}, &out {<<: *n, mean: 0.404, sd: 2},
              *out, *out, *out, *out]
procedures:
  - {name: [rinott, nsgs, kn, kt], n0: 10}
  - {name: gsp, n0: 10}
  - {name: gsp, n0: 10, batch: 5, rounds: 4}
  - {name: paulson, n0: 10, promise: [good, correct]}
  - {name: doubling}
  - {name: doubling, use_delta: false, problems: [least favourable, unequal variances, just outside δ]}
