# A clinic with four times the patients. Which of 1,000 designs gives the shortest wait that we can afford?
goal: min
measure: wait
delta: 1
constraints:
  cost: {max: 210, tolerance: 1}
procedure: search
budget: 1200
seed: 1
systems:
  clinic:
    python: "clinic.py:clinic"
    args: {seed: "{seed}", patients_an_hour: 40, hours: 4}
    grid: {nurses: {from: 1, to: 25}, beds: {from: 1, to: 40}}
