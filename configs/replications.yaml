# `auto` on replication models, with and without shared seeds, beside the proved procedures that it was chosen over.
# The shared noise has three times the sd of a system's own. Where results can tie, the best system is listed last,
# since a tie goes to the first.
title: Replication models
layout: general
goal: min
confidence: 0.95
replications: 500
seed: 2029
x-names: [&f "models/replications.py:measure", &d "models/replications.py:design", &s "{seed}"]
problems:
  - name: normal
    crn: [false, true]
    delta: 0.25
    systems:
      - {python: *f, args: {seed: *s, own: 1, mean: 0}, true_mean: 0}
      - {python: *f, args: {seed: *s, own: 2, mean: 0.25}, true_mean: 0.25}
      - {python: *f, args: {seed: *s, own: 3, mean: 0.25}, true_mean: 0.25}
      - {python: *f, args: {seed: *s, own: 4, mean: 0.25}, true_mean: 0.25}
  - name: skewed
    crn: [false, true]
    delta: 0.3
    systems:
      - {python: *f, args: {seed: *s, own: 1, mean: 0, shape: lognormal}, true_mean: 0}
      - {python: *f, args: {seed: *s, own: 2, mean: 0.3, shape: lognormal}, true_mean: 0.3}
      - {python: *f, args: {seed: *s, own: 3, mean: 0.3, shape: lognormal}, true_mean: 0.3}
      - {python: *f, args: {seed: *s, own: 4, mean: 0.3, shape: lognormal}, true_mean: 0.3}
  - name: quiet against skewed
    crn: [false, true]
    delta: 0.25
    systems:
      - {python: *f, args: {seed: *s, own: 1, mean: 0, sd: 0.1}, true_mean: 0}
      - {python: *f, args: {seed: *s, own: 2, mean: 0.25, shape: lognormal}, true_mean: 0.25}
      - {python: *f, args: {seed: *s, own: 3, mean: 0.25, shape: lognormal}, true_mean: 0.25}
  - name: zero or one
    crn: [false, true]
    delta: 0.12
    systems:
      - {python: *f, args: {seed: *s, own: 2, mean: 0.32, shape: zero or one}, true_mean: 0.32}
      - {python: *f, args: {seed: *s, own: 3, mean: 0.32, shape: zero or one}, true_mean: 0.32}
      - {python: *f, args: {seed: *s, own: 1, mean: 0.2, shape: zero or one}, true_mean: 0.2}
  - name: rare ones
    crn: [false, true]
    delta: 0.04
    systems:
      - {python: *f, args: {seed: *s, own: 2, mean: 0.05, shape: zero or one}, true_mean: 0.05}
      - {python: *f, args: {seed: *s, own: 1, mean: 0.01, shape: zero or one}, true_mean: 0.01}
  - name: no δ
    crn: [false, true]
    systems:
      - {python: *f, args: {seed: *s, own: 1, mean: 0, shape: lognormal}, true_mean: 0}
      - {python: *f, args: {seed: *s, own: 2, mean: 0.01, shape: lognormal}, true_mean: 0.01}
      - {python: *f, args: {seed: *s, own: 3, mean: 0.3, shape: lognormal}, true_mean: 0.3}
      - {python: *f, args: {seed: *s, own: 4, mean: 1, shape: lognormal}, true_mean: 1}
  - name: constrained
    crn: [false, true]
    measure: wait
    delta: 0.5
    constraints: {cost: {max: 60, tolerance: 1}, failures: {max: 0.15, tolerance: 0.1}}
    systems:
      - python: *d
        args: {seed: *s, own: 1, wait: 0, cost: 58.99, failures: 0.04}
        true_mean: 0
        true_measures: {cost: 58.99, failures: 0.04}
      - python: *d
        args: {seed: *s, own: 2, wait: 0.5, cost: 55, failures: 0.02}
        true_mean: 0.5
        true_measures: {cost: 55, failures: 0.02}
      - python: *d
        args: {seed: *s, own: 3, wait: -1, cost: 61.01, failures: 0.02}
        true_mean: -1
        true_measures: {cost: 61.01, failures: 0.02}
      - python: *d
        args: {seed: *s, own: 4, wait: -1, cost: 50, failures: 0.26}
        true_mean: -1
        true_measures: {cost: 50, failures: 0.26}
procedures:
  - {name: auto}
  - {name: [kn, paulson], n0: 10, problems: [normal, skewed, quiet against skewed, zero or one, rare ones], replications: 200}
  - {name: doubling, problems: [normal, skewed, quiet against skewed, zero or one, rare ones], replications: 200}
