# `auto` on 65 problems that are drawn at random: five from each family of runs. It was tuned on other seeds.
title: A population of runs
layout: general
goal: min
confidence: 0.95
replications: 60
seed: 2031
review: true
problems:
  - {population: runs, draws: 5}
procedures:
  - {name: auto}
claims:
  - {measure: doubted, at_most: 5%, average: true, says: At most one answer in twenty has a doubt.}
