# Our own model and our own procedure in an experiment, beside a built-in process and `auto`.
title: Successive halving against auto
goal: min
replications: 40
seed: 1
problems:
  - {process: ar1, phi: 0.9, k: 8, configuration: SC, delta: 0.2}
  - name: factory line
    delta: 0.5
    systems:
      - name: second welder
        python: "factory_line.py:line"
        args: {machines: [1, 2, 1], minutes: [0.6, 0.75, 0.5]}
        true_mean: 3.373
      - name: faster welder
        python: "factory_line.py:line"
        args: {machines: [1, 1, 1], minutes: [0.6, 0.6, 0.5]}
        true_mean: 4.0
procedures:
  - {name: auto}
  - {name: "halving.py:Halving", round_length: [200, 2000]}
