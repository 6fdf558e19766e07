# Chen (2009), Table 4.
title: QIN selection on EAR(1) processes
goal: min
confidence: 0.95
replications: 1000
seed: 2009
problems:
  - {process: ear1, phi: 0.3, k: [2, 5], configuration: LFC, delta: {standard_error_at: 70}}
  - {process: ear1, phi: 0.9, k: [2, 5], configuration: LFC, delta: {standard_error_at: 1000}}
procedures:
  - {name: qin-select, initial_batches: [20, 180]}
