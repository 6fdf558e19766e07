# Any program that prints one number a line is a simulator. This one is written in awk.
goal: min
delta: 0.2
seed: 1
systems:
  slow:   {command: [awk, -v, "seed={seed}", -v, service=0.7, -f, queue.awk]}
  medium: {command: [awk, -v, "seed={seed}", -v, service=0.6, -f, queue.awk]}
  fast:   {command: [awk, -v, "seed={seed}", -v, service=0.5, -f, queue.awk]}
