# Where `auto` fails: what decides the mean is slower or rarer than its min_run_length allows for. Told of that time
# scale, it holds again.
title: Where auto fails
goal: min
replications: 500
seed: 1
problems:
  - name: slow drift
    delta: 0.15
    systems:
      - {python: "deceptive.py:slow_drift", args: {mean: 0, phi: 0.99995, sd: 0.15}, true_mean: 0}
      - {python: "deceptive.py:slow_drift", args: {mean: 0.15, phi: 0.99995, sd: 0.15}, true_mean: 0.15}
  - name: rare disasters
    delta: 0.5
    systems:
      - {process: normal}
      - {python: "deceptive.py:rare_disasters", args: {mean: 0.5, every: 20000}, true_mean: 0.5}
  - name: very skewed replications
    delta: 0.12
    systems:
      - {process: normal, sd: 0.1}
      - {process: lognormal, sigma: 1.5, mean: 0.12}
procedures:
  - {name: auto, problems: [slow drift, rare disasters], min_run_length: [10000, 500000]}
  - {name: auto, problems: [very skewed replications], independent: true, min_run_length: [10, 200]}
