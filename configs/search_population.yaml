# Whether a search keeps its promise for the shortlist, though it has picked those systems for their luck. The systems
# have no settings, so nothing helps the search to tell luck from merit.
title: The promise of a search, on a population of replication models
layout: general
goal: min
replications: 20
seed: 2032
review: true
problems:
  - {population: replications, draws: 4, k: 24, standard_error_at: 8}
procedures:
  - {name: search, budget: 600}
claims:
  - {measure: decided, at_least: 0.25, average: true, says: "The race decides often enough to put its promise to the test."}
