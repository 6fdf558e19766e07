# What does a shorter wait cost?
goal: {wait: min, cost: min}
delta: {wait: 1, cost: 2}      # smaller differences would not change our mind
seed: 1
systems:
  clinic:
    python: "clinic.py:clinic"
    args: {seed: "{seed}"}
    grid: {nurses: [3, 4, 5], beds: [4, 5, 6]}
