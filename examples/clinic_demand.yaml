# Which is the cheapest design that keeps the wait to ten minutes, in a quiet year and in a busy one?
goal: min
measure: cost
delta: 2
constraints:
  wait: {max: 10, tolerance: 1.5}
for_each: {patients_an_hour: [7, 10, 13]}
seed: 1
systems:
  clinic:
    python: "clinic.py:clinic"
    args: {seed: "{seed}"}
    grid: {nurses: [3, 4], beds: [4, 5, 6]}
