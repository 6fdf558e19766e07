# Another draw from the population of configs/population_runs.yaml, for CI. Its problems are small, to keep it quick.
title: Another population of runs
layout: general
goal: min
replications: 30
seed: 2032
review: true
problems:
  - {population: runs, draws: 3, k: 3, standard_error_at: 12000}
procedures:
  - {name: auto}
