# `auto` on 64 replication problems that are drawn at random, eight from each family, and on 16 near ties without δ.
# It was tuned on other seeds.
title: A population of replication models
layout: general
goal: min
confidence: 0.95
replications: 100
seed: 2032
review: true
problems:
  - {population: replications, draws: 8}
  - {population: replications, name: near tie, draws: 2, lead: 0.01, with_delta: false, constrained: false}
procedures:
  - {name: auto}
claims:
  - {measure: doubted, at_most: 5%, average: true, says: At most one answer in twenty has a doubt.}
