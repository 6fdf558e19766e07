# Five ways to spend one budget on a line of three stations: cutting, welding and painting.
goal: min       # minutes in the line
delta: 0.3      # a smaller difference would not change our mind
confidence: 0.95
seed: 1
systems:
  second cutter:  {python: "factory_line.py:line", args: {machines: [2, 1, 1], minutes: [0.6, 0.75, 0.5]}}
  second welder:  {python: "factory_line.py:line", args: {machines: [1, 2, 1], minutes: [0.6, 0.75, 0.5]}}
  second painter: {python: "factory_line.py:line", args: {machines: [1, 1, 2], minutes: [0.6, 0.75, 0.5]}}
  faster welder:  {python: "factory_line.py:line", args: {machines: [1, 1, 1], minutes: [0.6, 0.6, 0.5]}}
  all 10% faster: {python: "factory_line.py:line", args: {machines: [1, 1, 1], minutes: [0.54, 0.675, 0.45]}}
