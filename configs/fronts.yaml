# Several goals. The drawn problems put their designs where a front is easiest to get wrong: each design of the true
# front is just over δ from the next, and has a shadow that is just over δ worse on every goal. PyMOSO's problem A has
# 2,601 designs and heavy tails. Its rival samples every design alike, and stops as soon as the same promise holds.
title: Fronts under several goals
layout: general
goal: min
confidence: 0.95
replications: 40
seed: 2041
review: true
problems:
  - {fronts: replications, name: drawn, draws: 5}
  - {fronts: problem A, name: problem A, delta: 1}
procedures:
  - {name: front, label: front, problems: [drawn]}
  - {name: front, label: front, problems: [problem A], replications: 15}
  - {name: front, label: equal sampling, allocation: equal, problems: [problem A], replications: 5, rival: true}
claims:
  - {measure: promise_kept, at_least: confidence}
  - {measure: subset_coverage, at_least: confidence}
  - {measure: observations, entry: front, relative_to: equal sampling, at_most: 0.5, where: {family: problem A}}
