# The intervals of `select`: how often they hold the true value, and how wide they are against Student's t.
# A lead of 0.01 is a near tie, in which the winner is merely the luckiest. That is the hardest case for its interval.
# The constants in rsbench/intervals were tuned on other problems, and on another seed's.
title: The intervals of an answer
layout: general
goal: min
confidence: 0.95
replications: 150
seed: 2031
intervals: true
x-alike: &alike {draws: 1, mix: like, constrained: false, standard_error_at: 20}
problems:
  - {name: normal, population: normal, <<: *alike, k: [2, 10], lead: [0.01, 1], crn: [false, true]}
  - {name: skewed, population: [gamma, lognormal], <<: *alike, k: [2, 10], lead: 0.01, crn: [false, true]}
  - {name: varied, population: [gamma, lognormal, counts, rounded], draws: 1, k: 5, constrained: false, standard_error_at: 20}
  - {name: limited, population: [normal, gamma, lognormal], draws: 1, k: 3, constrained: true, standard_error_at: 20}
  - {name: rare events, population: [zero or one, penalty], draws: 1, k: 3, constrained: false, standard_error_at: 20}
  - {name: runs, population: [servers, gamma service, stock], draws: 1, k: 3, standard_error_at: 4000}
procedures:
  - {name: auto, problems: [normal], replications: 250}
  - {name: auto, problems: [skewed, varied, limited, rare events, runs]}
  - {name: whole-record, length: 20, replications: 250, problems: [normal, skewed, varied, rare events]}
claims:
  - measure: mean_covered
    at_least: confidence
    where: &claimed {family: [normal, gamma, lognormal, counts, rounded, servers, gamma service, stock]}
  - {measure: choice_covered, at_least: confidence, where: *claimed}
  - {measure: gain_covered, at_least: confidence, where: *claimed}
  - {measure: lead_covered, at_least: confidence, where: *claimed}
  - {measure: other_covered, at_least: confidence, problems: [limited]}
  - {measure: other_gain_covered, at_least: confidence, problems: [limited]}
  - measure: choice_width
    at_most: 1.25
    where: {family: normal}
    average: true
    says: On normal output, the choice's interval is on average at most a quarter wider than Student's t.
  - {measure: gain_width, at_most: 1.25, where: {family: normal}, average: true}
  - {measure: choice_width, at_most: 1.6, where: {family: [gamma, lognormal]}, average: true}
