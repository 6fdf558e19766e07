# How near the best design a search comes, with its final race counted in the budget. No δ is given, so the race seldom
# decides, and the choice is its leader. The search was tuned on other problems.
title: Search, by regret against budget
layout: general
goal: min
replications: 60
seed: 2031
problems:
  - {name: flow line, process: flow_line, goal: max, crn: true}
  - {name: inventory, process: inventory, crn: true}
  - {name: "flow line, independent seeds", process: flow_line, goal: max}
  - {name: "inventory, independent seeds", process: inventory}
procedures:
  - {name: search, budget: [500, 2000], problems: [flow line], replications: 100}
  - {name: search, budget: [500, 2000], problems: [inventory, "flow line, independent seeds", "inventory, independent seeds"]}
claims:
  - {measure: regret, at_most: 0.03, problems: [flow line], where: {budget: 500}}
  - {measure: regret, at_most: 0.008, problems: [flow line], where: {budget: 2000}}
