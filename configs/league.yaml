# Every procedure on the same sample paths, counting all observations: twenty problems from Ma and Willemain's four
# set-ups, and seven ordinary ones whose systems differ in kind. On the twenty, KN++ has settings tuned to hold on each
# set-up, and the other rivals the same first stage; BWM has the paper's own. On the seven, the rivals get the first
# stage that `auto` takes by default. `auto, told` is given the n in δ as its min_run_length.
title: League
layout: league
goal: min
confidence: 0.95
replications: 2000
seed: 2027
x-grid:
  - &pair {k: 2, configuration: SC}
  - &many {k: [5, 10], configuration: [SC, MDM]}
  - &ar1 {name: ar1, process: ar1, phi: 0.9, delta: {standard_error_at: 1000}}
  - &ma1 {name: ma1, process: ma1, theta: 0.9, delta: {standard_error_at: 55}}
  - &heavy {name: mm1 heavy, process: mm1, rho: 0.9, delta: {standard_error_at: 24000}}
  - &light {name: mm1 light, process: mm1, rho: 0.6, delta: {standard_error_at: 1200}}
problems:
  - {<<: [*ar1, *pair]}
  - {<<: [*ar1, *many]}
  - {<<: [*ma1, *pair]}
  - {<<: [*ma1, *many]}
  - {<<: [*heavy, *pair]}
  - {<<: [*heavy, *many]}
  - {<<: [*light, *pair]}
  - {<<: [*light, *many]}
  - name: &light_heavy a light queue against a heavy one
    delta: 1
    systems: [{process: mm1, rho: 0.5, service_rate: 0.33333334}, &queue {process: mm1, rho: 0.8}]
  - {name: &quiet a quiet system against a queue, delta: 1, systems: [&normal {process: normal, mean: 3}, *queue]}
  - {name: &four a quiet system against four queues, delta: 1, systems: [*normal, *queue, *queue, *queue, *queue]}
  - name: &in_100 a breakdown in 100 jobs
    delta: 0.3514
    systems:
      - {python: &machine "models/ordinary.py:machine", args: {minutes: 1.045}, true_mean: 1.7566}
      - {python: *machine, args: {minutes: 1, breakdowns: 0.01, repair: 5}, true_mean: 2.1081}
  - name: &in_500 a breakdown in 500 jobs
    delta: 0.6215
    systems:
      - {python: *machine, args: {minutes: 1.2019}, true_mean: 3.1081}
      - {python: *machine, args: {minutes: 1, breakdowns: 0.002, repair: 25}, true_mean: 3.7297}
  - name: &day a day of 2,000 customers
    delta: 0.5825
    systems:
      - {python: &rota "models/ordinary.py:rota", args: {customers: 2000, night: 0.3, peak: 1.4, sharpness: 2}, true_mean: 1}
      - {python: *rota, args: {customers: 2000, night: 0.02, peak: 5, sharpness: 6}, true_mean: 1.5825}
  - name: &slow a slow drift under noise
    delta: 0.15
    systems:
      - {python: &drift "models/ordinary.py:drift", args: {mean: 0, phi: 0.995, sd: 0.3}, true_mean: 0}
      - {python: *drift, args: {mean: 0.15, phi: 0.995, sd: 0.3}, true_mean: 0.15}
x-ordinary: &ordinary [*light_heavy, *quiet, *four, *in_100, *in_500, *day, *slow]
procedures:
  - {name: auto}
  - &told {name: auto, label: "auto, told", problems: [ar1], min_run_length: 1000}
  - {<<: *told, problems: [ma1], min_run_length: 55}
  - {<<: *told, problems: [mm1 heavy], min_run_length: 24000}
  - {<<: *told, problems: [mm1 light], min_run_length: 1200}

  - &tuned_ar1 {name: kn++, rival: true, problems: [ar1], n0: 600, batch_size: 150, estimator: overlapping}
  - &tuned_ma1 {name: kn++, rival: true, problems: [ma1], n0: 55, batch_size: 5, estimator: weighted_area}
  - &tuned_heavy {name: kn++, rival: true, problems: [mm1 heavy], n0: 96000, batch_size: 12000, estimator: batch_means}
  - &tuned_light {name: kn++, rival: true, problems: [mm1 light], n0: 4800, batch_size: 600, estimator: batch_means}
  - &untuned {name: kn++, rival: true, problems: *ordinary, n0: 10000, batch_size: 1250, estimator: batch_means}

  - {<<: *tuned_ar1, name: kn+, replications: 500}
  - {<<: *tuned_ma1, name: kn+, replications: 500}
  - {<<: *tuned_heavy, name: kn+, replications: 500}
  - {<<: *tuned_light, name: kn+, replications: 500}
  - {<<: *untuned, name: kn+, replications: 500}

  - &batched {name: [dudewicz-dalal, batch-mcb], rival: true, replications: 500, problems: [ar1], batches: 6, batch_size: 100}
  - {<<: *batched, problems: [ma1], batches: 11, batch_size: 5}
  - {<<: *batched, problems: [mm1 heavy], batches: 8, batch_size: 12000}
  - {<<: *batched, problems: [mm1 light], batches: 8, batch_size: 600}
  - {<<: *batched, problems: *ordinary, batches: 8, batch_size: 1250}

  - &sts {name: sts-mcb, rival: true, replications: 500, problems: [ar1], n0: 600, batches: 4, estimator: combined}
  - {<<: *sts, problems: [ma1], n0: 55}
  - {<<: *sts, problems: [mm1 heavy], n0: 96000}
  - {<<: *sts, problems: [mm1 light], n0: 4800}
  - {<<: *sts, problems: *ordinary, n0: 10000}

  - {name: regenerative-mcb, rival: true, replications: 500, problems: [mm1 heavy], n0: 96000}
  - {name: regenerative-mcb, rival: true, replications: 500, problems: [mm1 light], n0: 4800}

  - &bwm {name: bwm, rival: true, replications: 500, problems: [ar1], n0: 500, gulp: 500, p_value: 0.05, runs: 2, confirmations: 3}
  - {<<: *bwm, problems: [ma1], n0: 100, gulp: 100}
  - {<<: *bwm, problems: [mm1 heavy], n0: 1000, gulp: 1000, max_run_length: 200000}
  - {<<: *bwm, problems: [mm1 light], n0: 1000, gulp: 1000, max_run_length: 100000}
  - {<<: *bwm, problems: *ordinary, n0: 5000, gulp: 1000, max_run_length: 100000}

  - {name: qin-select, rival: true, replications: 200}
claims:
  - says: Told the time scale, auto takes at most twice the observations of the tuned KN++, on average over the twenty.
    measure: observations
    entry: "auto, told"
    relative_to: kn++
    at_most: 2
    average: true
