# Where `auto` fails: what decides the mean is slower or rarer than its min_run_length allows for. Told of that time
# scale, it holds again, but for the queue, whose tail has none. A wrong answer that came with a doubt is not counted
# against `promise_kept`.
title: Where auto fails
layout: general
goal: min
replications: 200
seed: 1
review: true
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
  - name: infinite variance
    delta: 0.6
    systems:
      - {process: normal, mean: 3.9}
      - {python: "deceptive.py:wild_queue", args: {index: 2.5}, true_mean: 4.5}
  - name: very skewed replications
    delta: 0.12
    systems:
      - {process: normal, sd: 0.1}
      - {process: lognormal, sigma: 1.5, mean: 0.12}
  - name: rare disasters in replications
    delta: 0.5
    systems:
      - {process: normal}
      - {python: "deceptive.py:rare_disasters", args: {mean: 0.5, every: 300}, true_mean: 0.5}
procedures:
  - {name: auto, problems: [slow drift, rare disasters], min_run_length: 10000}
  - {name: auto, problems: [slow drift, rare disasters], min_run_length: 500000, replications: 100}
  - {name: auto, problems: [infinite variance], max_run_length: 2000000}
  - {name: auto, problems: [very skewed replications, rare disasters in replications], independent: true}
  - {name: auto, problems: [very skewed replications], independent: true, min_run_length: 10}
  - {name: auto, problems: [rare disasters in replications], independent: true, min_run_length: 3000}
