# How often `whole-record` decides on normal replications, beside paired t tests on the same records. Each gap is such
# that the t tests decide about half the time, which is where any caution costs most.
title: Deciding from normal replications
layout: general
goal: min
confidence: 0.95
replications: 1000
seed: 2033
x-normal: &normal {process: normal, configuration: SC}
problems:
  - {<<: *normal, name: two of 10, k: 2, gap: 0.85}
  - {<<: *normal, name: four of 10, k: 4, gap: 1.5}
  - {<<: *normal, name: ten of 10, k: 10, gap: 2}
  - {<<: *normal, name: ten of 10 with δ, k: 10, delta: 1}
  - {<<: *normal, name: ten of 30, k: 10, gap: 1}
procedures:
  - {name: whole-record, independent: true, length: 10, problems: &ten [two of 10, four of 10, ten of 10, ten of 10 with δ]}
  - {name: whole-record, independent: true, length: 30, problems: [ten of 30]}
  - {name: "models/paired_t.py:PairedT", label: paired t, rival: true, length: 10, problems: *ten}
  - {name: "models/paired_t.py:PairedT", label: paired t, rival: true, length: 30, problems: [ten of 30]}
claims:
  - measure: decided
    entry: whole-record
    minus: paired t
    at_least: -0.05
    says: From ten normal replications, whole-record decides within 0.05 as often as paired t tests.
