"""The kernels that generate the built-in processes.

A process is one row of numbers: its kind, its start (NaN for steady state) and up to three
coefficients. Between reads a stream keeps its generator and two numbers of memory.
"""

import math

import numpy as np

from rsbench.arrays import Flags, Floats, Ints, Words
from rsbench.compiled import kernel
from rsbench.processes import flow_line, inventory
from rsbench.sampling.variates import State, exponential, gamma, load, normal, seeded, store, uniform

NORMAL, UNIFORM, EXPONENTIAL, LOGNORMAL, BERNOULLI, AR1, EAR1, MA1, MM1, MM1_COUNT, FLOW_LINE, INVENTORY = range(12)


@kernel
def _steady_state(row: Floats, state: State) -> tuple[float, State]:
    kind, _, a, b, c = row
    if kind == EAR1:
        shape = (1 + c) / (1 - c)
        x, state = gamma(shape, state)
        return (x - shape) / math.sqrt(shape), state
    if kind in (AR1, MA1):
        return normal(state)
    e, state = exponential(state)
    if kind == MM1:  # no delay with probability 1 − ρ, else an exponential one
        return max(0.0, e + math.log(a / b)) / (b - a), state
    if kind == MM1_COUNT:  # geometric
        return math.floor(e / math.log(b / a)), state
    return (1.0 if math.exp(-e) < a else 0.0), state


@kernel
def start(rows: Floats, key: Words, replication: int, labels: Words, run: int) -> tuple[Words, Floats]:
    """The generators and the memories of one run of every process."""
    generators = np.empty((len(rows), 4), np.uint64)
    memories = np.empty((len(rows), 2))
    for i in range(len(rows)):
        state = seeded(key, replication, labels[i], run)
        steady, state = _steady_state(rows[i], state)
        memories[i, 0] = steady if math.isnan(rows[i, 1]) else rows[i, 1]
        memories[i, 1], state = exponential(state)
        store(generators[i], state)
    return generators, memories


@kernel
def _independent(kind: float, location: float, scale: float, shape: float, state: State, out: Floats) -> State:
    if kind == UNIFORM:
        for t in range(len(out)):
            x, state = uniform(state)
            out[t] = location + scale * x
    elif kind == EXPONENTIAL:
        for t in range(len(out)):
            x, state = exponential(state)
            out[t] = scale * x
    else:
        for t in range(len(out)):
            x, state = normal(state)
            out[t] = location + scale * (math.exp(shape * x) if kind == LOGNORMAL else x)
    return state


@kernel
def _bernoulli(p: float, phi: float, memory: Floats, state: State, out: Floats) -> State:
    x = memory[0]
    for t in range(len(out)):
        u, state = uniform(state)
        x = 1.0 if u < phi * x + (1 - phi) * p else 0.0
        out[t] = x
    memory[0] = x
    return state


@kernel
def _ar1(mean: float, sd: float, phi: float, memory: Floats, state: State, out: Floats) -> State:
    x, spread = memory[0], math.sqrt(1 - phi * phi)
    for t in range(len(out)):
        out[t] = mean + sd * x
        z, state = normal(state)
        x = phi * x + spread * z
    memory[0] = x
    return state


@kernel
def _ear1(mean: float, sd: float, phi: float, memory: Floats, state: State, out: Floats) -> State:
    x, spread = memory[0], math.sqrt(1 - phi * phi)
    for t in range(len(out)):
        out[t] = mean + sd * x
        e, state = exponential(state)
        x = phi * x + spread * (e - 1)
    memory[0] = x
    return state


@kernel
def _ma1(mean: float, sd: float, theta: float, memory: Floats, state: State, out: Floats) -> State:
    previous, scale = memory[0], sd / math.sqrt(1 + theta * theta)
    for t in range(len(out)):
        z, state = normal(state)
        out[t] = mean + scale * (z + theta * previous)
        previous = z
    memory[0] = previous
    return state


@kernel
def _mm1(arrival_rate: float, service_rate: float, memory: Floats, state: State, out: Floats) -> State:
    """Lindley's recursion."""
    delay, mean_gap, mean_service = memory[0], 1 / arrival_rate, 1 / service_rate
    for t in range(len(out)):
        out[t] = delay
        service, state = exponential(state)
        gap, state = exponential(state)
        delay = max(0.0, delay + (service * mean_service - gap * mean_gap))
    memory[0] = delay
    return state


@kernel
def _mm1_count(
    arrival_rate: float, service_rate: float, memory: Floats, state: State, out: Floats, empty: Flags
) -> State:
    """Events come at the sum of the rates; a departure from an empty system changes nothing."""
    count, wait = memory  # the wait for the next event, in mean gaps between events
    rate = arrival_rate + service_rate
    for t in range(len(out)):
        if len(empty):
            empty[t] = count == 0
        area, left = 0.0, rate
        while wait < left:
            area += count * wait
            left -= wait
            u, state = uniform(state)
            count = max(0.0, count + math.copysign(1.0, arrival_rate - u * rate))
            wait, state = exponential(state)
        wait -= left
        out[t] = (area + count * left) / rate
    memory[0], memory[1] = count, wait
    return state


@kernel
def fill(
    rows: Floats, generators: Words, memories: Floats, system: int, sign: float, out: Floats, starts: Flags
) -> None:
    """Write one stream's next observations, times `sign`. Unless `starts` is empty, mark new cycles in it."""
    kind, _, a, b, c = rows[system]
    memory, state = memories[system], load(generators[system])
    if kind == AR1:
        state = _ar1(a, b, c, memory, state, out)
    elif kind == EAR1:
        state = _ear1(a, b, c, memory, state, out)
    elif kind == MA1:
        state = _ma1(a, b, c, memory, state, out)
    elif kind == MM1:
        state = _mm1(a, b, memory, state, out)
    elif kind == MM1_COUNT:
        state = _mm1_count(a, b, memory, state, out, starts)
    elif kind == FLOW_LINE:  # whose start is its warm-up
        state = flow_line.replicate(int(rows[system, 1]), a, b, int(c), state, out)
    elif kind == INVENTORY:
        state = inventory.replicate(a, b, state, out)
    elif kind == BERNOULLI:
        state = _bernoulli(a, b, memory, state, out)
    else:
        state = _independent(kind, a, b, c, state, out)
    store(generators[system], state)
    if kind != MM1_COUNT:
        only_at_zero = kind == MM1 or (kind == BERNOULLI and b > 0)
        for t in range(len(starts)):
            starts[t] = out[t] == 0 or not only_at_zero
    if sign < 0:
        for t in range(len(out)):
            out[t] = -out[t]


@kernel
def fill_rows(
    rows: Floats, generators: Words, memories: Floats, systems: Ints, sign: float, out: Floats, counts: Ints
) -> None:
    """Fill a row of `out` for each of `systems`, and count the observations."""
    no_starts = np.empty(0, np.bool_)
    for row in range(len(systems)):
        if not 0 <= systems[row] < len(rows):
            raise IndexError("no system has this number")
        fill(rows, generators, memories, systems[row], sign, out[row], no_starts)
        counts[systems[row]] += out.shape[1]
