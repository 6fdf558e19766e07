# Nakayama (2006) prints no experiment. This study sets his limits beside finite runs. For each width
# the two first stages, ζ/δ and ζ/δ², are equal at the smallest δ.
title: Regenerative against STS MCB
goal: min
confidence: 0.90
replications: 1000
seed: 2006
problems:
  - {name: mm1, process: mm1, rho: 0.5, k: 5, configuration: LFC, delta: [0.16, 0.08, 0.04, 0.02]}
  # A relative width is a fraction of the differences, so these must not shrink with δ.
  - {name: mm1 MDM, process: mm1, rho: 0.5, k: 5, configuration: MDM, gap: 0.5, delta: [0.4, 0.2, 0.1]}
  - {name: mm1_count, process: mm1_count, rho: 0.5, k: 5, configuration: LFC, delta: [0.16, 0.08]}
x-stages:
  - &absolute_1 {problems: [mm1], width: absolute, lambda: 1, zeta: 1000}
  - &absolute_2 {problems: [mm1], width: absolute, lambda: 2, zeta: 20}
  - &relative_1 {problems: [mm1 MDM], width: relative, lambda: 1, zeta: 2000, max_run_length: 1e7}
  - &relative_2 {problems: [mm1 MDM], width: relative, lambda: 2, zeta: 200, max_run_length: 1e7}
procedures:
  - {<<: *absolute_1, name: regenerative-mcb, constant: [gamma, gamma_bar], problems: [mm1, mm1_count]}
  - {<<: *absolute_1, name: sts-mcb, batches: [10, 30, 50]}
  - {<<: *absolute_2, name: regenerative-mcb}
  - {<<: *absolute_2, name: sts-mcb, batches: [10, 30, 50]}
  - {<<: *relative_1, name: regenerative-mcb}
  - {<<: *relative_1, name: sts-mcb, batches: [10, 30, 50]}
  - {<<: *relative_2, name: regenerative-mcb}
  - {<<: *relative_2, name: sts-mcb, batches: [10, 30, 50]}
