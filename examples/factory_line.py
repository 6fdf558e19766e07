"""A factory line in SimPy: parts arrive at random and visit three stations in turn.

With Poisson arrivals and exponential processing, each station is an M/M/c queue, so queueing theory
gives the mean time in the line. `mean_time_in_line` is that answer, to check the selection against.
"""

import math

import simpy

ARRIVAL_RATE = 1.0  # parts a minute


def line(rng, machines, minutes):
    """Yield each finished part's time in the line. Station i has machines[i], taking minutes[i] on average."""
    env = simpy.Environment()
    stations = [simpy.Resource(env, count) for count in machines]
    finished = []

    def part():
        arrived = env.now
        for station, mean in zip(stations, minutes, strict=True):
            with station.request() as turn:
                yield turn
                yield env.timeout(rng.exponential(mean))
        finished.append(env.now - arrived)

    def arrivals():
        while True:
            yield env.timeout(rng.exponential(1 / ARRIVAL_RATE))
            env.process(part())

    env.process(arrivals())
    while True:
        env.step()
        if finished:
            yield finished.pop()


def mean_time_in_line(machines, minutes):
    """The sum over the stations of the M/M/c time in system, by Erlang's delay formula."""
    total = 0.0
    for count, mean in zip(machines, minutes, strict=True):
        load = ARRIVAL_RATE * mean
        all_busy = load**count / math.factorial(count) / (1 - load / count)
        waits = all_busy / (all_busy + sum(load**n / math.factorial(n) for n in range(count)))
        total += mean + waits * mean / (count - load)
    return total
