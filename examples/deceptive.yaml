# Where `auto` fails: what decides the mean has not yet shown itself when the data look sufficient.
title: Where auto fails
goal: min
replications: 500
seed: 1
problems:
  - name: slow drift, φ = 0.95
    delta: 0.15
    systems:
      - {python: "deceptive.py:slow_drift", args: {mean: 0, phi: 0.95, sd: 0.5}, true_mean: 0}
      - {python: "deceptive.py:slow_drift", args: {mean: 0.15, phi: 0.95, sd: 0.5}, true_mean: 0.15}
  - name: slow drift, φ = 0.995
    delta: 0.15
    systems:
      - {python: "deceptive.py:slow_drift", args: {mean: 0, phi: 0.995, sd: 0.3}, true_mean: 0}
      - {python: "deceptive.py:slow_drift", args: {mean: 0.15, phi: 0.995, sd: 0.3}, true_mean: 0.15}
  - name: rare disasters
    delta: 0.5
    systems:
      - {process: normal}
      - {python: "deceptive.py:rare_disasters", args: {mean: 0.5, every: 500}, true_mean: 0.5}
procedures:
  - {name: auto}
