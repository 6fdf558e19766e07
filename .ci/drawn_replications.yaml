# Both defaults for replications, on another draw of the population than the stored one.
title: Another draw of replication models
goal: min
confidence: 0.95
replications: 40
seed: 77
review: true
problems:
  - {population: replications, name: live, draws: 2}
  - {population: replications, name: recorded, draws: 2, standard_error_at: 25}
  - {population: runs, name: recorded runs, draws: 1, standard_error_at: 5000}
procedures:
  - {name: auto, problems: [live]}
  - {name: whole-record, length: 100, problems: [recorded]}
  - {name: whole-record, length: 20000, problems: [recorded runs]}
