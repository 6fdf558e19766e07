# Hard cases for `auto`. In each, the best system leads all the others by exactly δ.
title: Stress tests of auto
layout: general
goal: min
confidence: 0.95
replications: 2000
seed: 2026
problems:
  - name: best is noisiest
    delta: 0.5
    systems:
      - {process: ar1, phi: 0.5, mean: 0, sd: 10}
      - {process: ar1, phi: 0.5, mean: 0.5, sd: 1}
      - {process: ar1, phi: 0.5, mean: 0.5, sd: 1}
      - {process: ar1, phi: 0.5, mean: 0.5, sd: 1}
      - {process: ar1, phi: 0.5, mean: 0.5, sd: 1}
  - name: best is quietest
    delta: 0.5
    systems:
      - {process: ar1, phi: 0.5, mean: 0, sd: 1}
      - {process: ar1, phi: 0.5, mean: 0.5, sd: 10}
      - {process: ar1, phi: 0.5, mean: 0.5, sd: 10}
      - {process: ar1, phi: 0.5, mean: 0.5, sd: 10}
      - {process: ar1, phi: 0.5, mean: 0.5, sd: 10}
  - name: best is most correlated
    delta: 0.3
    systems:
      - {process: ar1, phi: 0.98, mean: 0}
      - {process: ar1, phi: 0.9, mean: 0.3}
      - {process: ar1, phi: 0.5, mean: 0.3}
      - {process: ar1, phi: 0, mean: 0.3}
      - {process: ar1, phi: -0.5, mean: 0.3}
  - name: best is least correlated
    delta: 0.3
    systems:
      - {process: ar1, phi: 0, mean: 0}
      - {process: ar1, phi: 0.5, mean: 0.3}
      - {process: ar1, phi: 0.9, mean: 0.3}
      - {process: ar1, phi: 0.95, mean: 0.3}
      - {process: ar1, phi: 0.98, mean: 0.3}
  - name: best queue starts far behind
    delta: 0.5
    systems:
      - {process: mm1, rho: 0.8, start: 500}
      - {process: mm1, rho: 0.75, service_rate: 0.6666666666666666, start: empty}
      - {process: mm1, rho: 0.75, service_rate: 0.6666666666666666, start: empty}
  - {name: all queues start far behind, process: mm1, rho: 0.8, start: 500, k: 5, configuration: SC, delta: 0.5}
  - {name: slow queues start empty, process: mm1, rho: 0.95, start: empty, k: 2, configuration: SC, delta: 4}
  - {name: longest queue is best, goal: max, process: mm1, rho: 0.8, k: 5, configuration: SC, delta: 0.5}
  - {name: negative correlation, process: ar1, phi: -0.8, k: 5, configuration: SC, delta: 0.02}
  - {name: negative moving average, process: ma1, theta: -0.9, k: 5, configuration: SC, delta: 0.02}
  - {name: skewed, goal: [min, max], process: lognormal, sigma: 1.5, k: 5, configuration: SC, delta: 0.1}
  - {name: skewed and correlated, process: ear1, phi: 0.7, k: 5, configuration: SC, delta: 0.15}
  - {name: rare ones, goal: [min, max], process: bernoulli, mean: 0.01, k: 5, configuration: SC, delta: 0.004}
  - {name: correlated zeros and ones, process: bernoulli, mean: 0.2, phi: 0.9, k: 5, configuration: SC, delta: 0.05}
  - {name: 100 systems, process: ar1, phi: 0.7, k: 100, configuration: SC, delta: 0.2}
  - {name: ar1, confidence: [0.90, 0.99], process: ar1, phi: 0.9, k: 5, configuration: SC, delta: 0.15}
  - {name: mm1, confidence: [0.90, 0.99], process: mm1, rho: 0.7, k: [2, 5], configuration: SC, delta: 0.3}
procedures:
  - {name: auto}
