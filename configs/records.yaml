# `whole-record` on records of a fixed length. In the first block the best system leads all the others by δ, which is
# about two and a half standard errors of a difference: near enough to be lost, and far enough to be chosen often. In
# the second, which has no δ, it leads by eight. In the third it leads by almost nothing, which is hardest on the subset.
title: Whole records
layout: general
goal: min
confidence: 0.95
replications: 2000
seed: 2028
x-systems:
  - &ar1 {process: ar1, phi: 0.9, k: 5, configuration: SC}
  - &queues {process: mm1, rho: 0.8, k: 5, configuration: SC}
  - &skewed {process: lognormal, sigma: 1, k: 5, configuration: SC, goal: [min, max]}
  - &queue {process: mm1, rho: 0.8}
  - &drift {python: "models/ordinary.py:drift", args: {mean: 0, phi: 0.995, sd: 0.3}, true_mean: 0}
problems:
  - {<<: *ar1, name: ar1, delta: 0.1}
  - {<<: *queues, name: queues, delta: 1, goal: [min, max]}
  - name: drift under noise
    delta: 0.15
    systems: [*drift, {<<: *drift, args: {mean: 0.15, phi: 0.995, sd: 0.3}, true_mean: 0.15}]
  - {name: quiet against a queue, delta: 0.8, systems: [{process: normal, mean: 3.2}, *queue]}
  - {name: light against heavy, delta: 0.8, systems: [{process: mm1, rho: 0.5, service_rate: 0.3125}, *queue]}
  - {<<: *skewed, name: skewed replications, delta: 0.6}
  - {name: five replications, process: normal, k: 3, configuration: SC, delta: 1.6}

  - {<<: *ar1, name: "ar1, lead of 8", gap: 0.349}
  - {name: "queues, lead of 8", systems: [*queue, {process: mm1, rho: 0.8, service_rate: 0.333}]}
  - name: "drift, lead of 8"
    systems: [*drift, {<<: *drift, args: {mean: 0.487, phi: 0.995, sd: 0.3}, true_mean: 0.487}]
  - {name: "quiet against a queue, lead of 8", systems: [{process: normal, mean: 1.485}, *queue]}
  - {name: "a queue against quiet, lead of 8", systems: [{process: normal, mean: 6.515}, *queue]}
  - {<<: *skewed, name: "skewed, lead of 8", gap: 2.066}

  - {<<: *ar1, name: "ar1, near tie", gap: 0.0001}
  - {<<: *queues, name: "queues, near tie", gap: 0.001}
  - name: "drift, near tie"
    systems: [*drift, {<<: *drift, args: {mean: 0.0001, phi: 0.995, sd: 0.3}, true_mean: 0.0001}]
  - {name: "quiet against a queue, near tie", systems: [{process: normal, mean: 3.999}, *queue]}
  - {<<: *skewed, name: "skewed, near tie", gap: 0.001}
  - name: "quiet against skewed, near tie"
    systems: [{process: normal, mean: 0.999, sd: 0.2}, {process: exponential, mean: 1}]
procedures:
  - name: whole-record
    length: 20000
    problems: [ar1, queues, drift under noise, quiet against a queue, light against heavy,
               "ar1, lead of 8", "queues, lead of 8", "drift, lead of 8", "quiet against a queue, lead of 8",
               "a queue against quiet, lead of 8", "ar1, near tie", "queues, near tie", "drift, near tie",
               "quiet against a queue, near tie"]
  - name: whole-record
    length: 30
    independent: true
    problems: [skewed replications, "skewed, lead of 8", "skewed, near tie", "quiet against skewed, near tie"]
  - {name: whole-record, length: 5, independent: true, problems: [five replications]}
