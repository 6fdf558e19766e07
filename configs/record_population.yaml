# `whole-record` on records that are drawn at random: 39 of runs and 72 of replications, in which δ is about one and a
# half or two standard errors of the noisiest mean. Near ties without δ, which are hardest on the subset, come beside
# them. It was tuned on other seeds.
title: A population of records
layout: general
goal: min
confidence: 0.95
replications: 100
seed: 2036
review: true
x-near-tie: &near {lead: 0.01, with_delta: false, constrained: false}
problems:
  - {population: runs, name: runs, draws: 3, standard_error_at: 5000}
  - {population: runs, name: tied runs, draws: 1, standard_error_at: 5000, <<: *near}
  - {population: replications, name: ten, draws: 3, standard_error_at: 5}
  - {population: replications, name: thirty, draws: 3, standard_error_at: 10}
  - {population: replications, name: hundred, draws: 3, standard_error_at: 25}
  - {population: replications, name: tied thirty, draws: 2, standard_error_at: 10, <<: *near}
procedures:
  - {name: whole-record, length: 20000, problems: [runs, tied runs]}
  - {name: whole-record, length: 10, problems: [ten]}
  - {name: whole-record, length: 30, problems: [thirty, tied thirty]}
  - {name: whole-record, length: 100, problems: [hundred]}
