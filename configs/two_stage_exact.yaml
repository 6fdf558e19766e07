# On independent normal systems in the LFC, Dudewicz–Dalal's PCS equals the confidence whatever the
# variances, and batch-mcb's joint probability is at least the confidence.
title: Exact results of the two-stage procedures
goal: min
confidence: 0.90
replications: 20000
seed: 1975
problems:
  - name: unequal variances
    delta: 0.5
    systems:
      - {process: normal, mean: 0, sd: 3}
      - {process: normal, mean: 0.5, sd: 0.3}
      - {process: normal, mean: 0.5, sd: 1}
      - {process: normal, mean: 0.5, sd: 5}
procedures:
  - {name: dudewicz-dalal, batches: 6, batch_size: 5, estimator: [batch_means, area, combined]}
  - {name: batch-mcb, batches: 10, batch_size: [1, 5]}
