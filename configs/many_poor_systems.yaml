# A thousand systems whose means are spread evenly over two standard deviations. Fifty of them are good choices.
title: Many systems, most of them poor
layout: general
goal: min
confidence: 0.95
replications: 200
seed: 2017
problems:
  - {name: spread, process: normal, k: 1000, configuration: MDM, gap: 0.002, delta: 0.1}
procedures:
  - {name: [kt, rinott, nsgs, gsp, kn, paulson, doubling]}
  - {name: [equal, ocba, aoap, knowledge-gradient, efg, fbkt, halving], budget_each: 20}
