# Nakayama (1995) prints no experiment. This study follows Procedures 1 and 2 as δ shrinks, with ten
# first-stage batches of 2/δ² observations. The best mean is 1.5, so a relative δ is the wider one.
title: Batch-means MCB as δ shrinks
goal: min
confidence: 0.90
replications: 1000
seed: 1995
problems:
  - &queues {name: "δ=0.4", delta: 0.4, process: mm1, rho: 0.6, k: 5, configuration: LFC}
  - {<<: *queues, name: "δ=0.2", delta: 0.2}
  - {<<: *queues, name: "δ=0.1", delta: 0.1}
  - {<<: *queues, name: "δ=0.05", delta: 0.05}
  - {<<: *queues, name: "δ=0.025", delta: 0.025}
procedures:
  - &procedure {name: batch-mcb, batches: 10, width: [absolute, relative], problems: ["δ=0.4"], batch_size: 13}
  - {<<: *procedure, problems: ["δ=0.2"], batch_size: 50}
  - {<<: *procedure, problems: ["δ=0.1"], batch_size: 200}
  - {<<: *procedure, problems: ["δ=0.05"], batch_size: 800}
  - {<<: *procedure, problems: ["δ=0.025"], batch_size: 3200}
