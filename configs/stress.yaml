# Hard cases for `auto`. In each, the best system leads all the others by exactly δ. `auto, told` is given the n
# in δ of the noisiest system, v²/δ², as its min_run_length.
title: Stress tests of auto
layout: general
goal: min
confidence: 0.95
replications: 2000
seed: 2027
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
  - {name: auto, label: "auto, told", min_run_length: 1200, problems: [best is noisiest]}
  - {name: auto, label: "auto, told", min_run_length: 1200, problems: [best is quietest]}
  - {name: auto, label: "auto, told", min_run_length: 1100, problems: [best is most correlated]}
  - {name: auto, label: "auto, told", min_run_length: 1100, problems: [best is least correlated]}
  - {name: auto, label: "auto, told", min_run_length: 7904, problems: [best queue starts far behind]}
  - {name: auto, label: "auto, told", min_run_length: 11536, problems: [all queues start far behind]}
  - {name: auto, label: "auto, told", min_run_length: 78213, problems: [slow queues start empty]}
  - {name: auto, label: "auto, told", min_run_length: 7904, problems: [longest queue is best]}
  - {name: auto, label: "auto, told", min_run_length: 278, problems: [negative correlation]}
  - {name: auto, label: "auto, told", min_run_length: 14, problems: [negative moving average]}
  - {name: auto, label: "auto, told", min_run_length: 100, problems: [skewed]}
  - {name: auto, label: "auto, told", min_run_length: 252, problems: [skewed and correlated]}
  - {name: auto, label: "auto, told", min_run_length: 863, problems: [rare ones]}
  - {name: auto, label: "auto, told", min_run_length: 1425, problems: [correlated zeros and ones]}
  - {name: auto, label: "auto, told", min_run_length: 142, problems: [100 systems]}
  - {name: auto, label: "auto, told", min_run_length: 844, problems: [ar1]}
  - {name: auto, label: "auto, told", min_run_length: 5301, problems: [mm1]}
