# How many nurses and beds give the shortest wait that we can afford?
goal: min
measure: wait                  # minutes
delta: 0.5                     # a smaller difference would not change our mind
constraints:
  cost: {max: 72, tolerance: 1}
seed: 1
systems:
  clinic:
    python: "clinic.py:clinic"
    args: {seed: "{seed}"}
    grid: {nurses: [3, 4], beds: [4, 5, 6]}
