# How often clean replications get a doubt. Every doubt here is a false one: the replications are independent, and
# differ only in their laws. δ is one standard error after 20 replications, so the answers range from open to clear.
title: Doubts on clean replications
layout: general
goal: min
confidence: 0.95
replications: 100
seed: 2040
review: true
x-clean: &clean
  population: [normal, gamma, lognormal, counts, rounded, capped]
  mix: like
  constrained: false
  standard_error_at: 20
problems:
  - {<<: *clean, name: few, draws: 2, k: [2, 10]}
  - {<<: *clean, name: many, draws: 1, k: 100}
  - {<<: *clean, name: thousands, draws: 1, k: 3000}
procedures:
  - {name: whole-record, length: [5, 20, 100], problems: [few]}
  - {name: whole-record, length: [5, 20, 100], problems: [many], replications: 40}
  - {name: whole-record, length: [5, 20, 100], problems: [thousands], replications: 5}
  - {name: auto, problems: [few], replications: 40}
claims:
  - {measure: doubted, at_most: 5%}
