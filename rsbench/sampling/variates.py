"""Random variates inside kernels.

Creating a NumPy generator and handing it to numba costs more than a whole short replication, so the
built-in processes carry their generator as four words. It is Doty-Humphrey's SFC64, word for word the
same as `numpy.random.SFC64`. Normal and exponential variates come from Marsaglia and Tsang's ziggurats.
Each function takes a state, and returns a value and the next state.
"""

import math
from collections.abc import Callable

import numpy as np

from rsbench.arrays import Floats, Words
from rsbench.compiled import kernel

State = tuple[np.uint64, np.uint64, np.uint64, np.uint64]
U = np.uint64
_LAYERS = 1024  # the two edges below are the roots at which this many layers end exactly at the peak


def _ziggurat(
    edge: float, tail: float, density: Callable[[float], float], inverse: Callable[[float], float]
) -> tuple[Floats, Floats]:
    """The widths of layers of equal area, from the base up, and the density at each width."""
    area = edge * density(edge) + tail
    widths = [area / density(edge), edge]
    while len(widths) < _LAYERS:
        widths.append(inverse(density(widths[-1]) + area / widths[-1]))
    widths.append(0.0)
    return np.array(widths), np.array([density(width) for width in widths])


_NORMAL_EDGE = 4.038849846109505
_NORMAL_WIDTHS, _NORMAL_HEIGHTS = _ziggurat(
    _NORMAL_EDGE,
    math.sqrt(math.pi / 2) * math.erfc(_NORMAL_EDGE / math.sqrt(2)),
    lambda x: math.exp(-x * x / 2),
    lambda y: math.sqrt(-2 * math.log(y)),
)
_EXPONENTIAL_EDGE = 9.256164544265543
_EXPONENTIAL_WIDTHS, _EXPONENTIAL_HEIGHTS = _ziggurat(
    _EXPONENTIAL_EDGE, math.exp(-_EXPONENTIAL_EDGE), lambda x: math.exp(-x), lambda y: -math.log(y)
)


@kernel
def load(words: Words) -> State:
    return words[0], words[1], words[2], words[3]


@kernel
def store(words: Words, state: State) -> None:
    words[0], words[1], words[2], words[3] = state


@kernel
def word(state: State) -> tuple[np.uint64, State]:
    a, b, c, counter = state
    bits = a + b + counter
    return bits, (b ^ (b >> U(11)), c + (c << U(3)), ((c << U(24)) | (c >> U(40))) + bits, counter + U(1))


@kernel
def _absorb(bits: np.uint64, number: np.uint64) -> np.uint64:
    """One step of SplitMix64, taken `number` + 1 strides from `bits`."""
    bits += (number + U(1)) * U(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> U(30))) * U(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> U(27))) * U(0x94D049BB133111EB)
    return bits ^ (bits >> U(31))


@kernel
def seeded(key: Words, replication: int, label: np.uint64, run: int) -> State:
    """The state that starts one stream: the three words of `key`, each hashed with the stream's address."""
    a = _absorb(_absorb(_absorb(key[0], U(replication)), U(label)), U(run))
    b = _absorb(_absorb(_absorb(key[1], U(replication)), U(label)), U(run))
    c = _absorb(_absorb(_absorb(key[2], U(replication)), U(label)), U(run))
    state = a, b, c, U(1)
    for _ in range(12):
        state = word(state)[1]
    return state


@kernel
def _fraction(bits: np.uint64) -> float:
    """The top 53 bits as a number in [0, 1)."""
    return float(np.int64(bits >> U(11))) * 2.0**-53


@kernel
def uniform(state: State) -> tuple[float, State]:
    bits, state = word(state)
    return _fraction(bits), state


@kernel
def _normal_overhang(x: float, layer: np.uint64, state: State) -> tuple[float, State]:
    """Settle a point outside its layer's core: the variate, or NaN if it is rejected."""
    u, state = uniform(state)
    if layer > 0:
        height = _NORMAL_HEIGHTS[layer] + u * (_NORMAL_HEIGHTS[layer + U(1)] - _NORMAL_HEIGHTS[layer])
        return (x if height < math.exp(-x * x / 2) else math.nan), state
    while True:
        excess = -math.log1p(-u) / _NORMAL_EDGE
        u, state = uniform(state)
        if -2 * math.log1p(-u) > excess * excess:
            return math.copysign(_NORMAL_EDGE + excess, x), state
        u, state = uniform(state)


@kernel
def normal(state: State) -> tuple[float, State]:
    while True:
        bits, state = word(state)
        layer = bits & U(_LAYERS - 1)
        x = float(np.int64(bits) >> 11) * 2.0**-52 * _NORMAL_WIDTHS[layer]
        if abs(x) < _NORMAL_WIDTHS[layer + U(1)]:
            return x, state
        x, state = _normal_overhang(x, layer, state)
        if not math.isnan(x):
            return x, state


@kernel
def _exponential_overhang(x: float, layer: np.uint64, state: State) -> tuple[float, State]:
    u, state = uniform(state)
    if layer == 0:
        return _EXPONENTIAL_EDGE - math.log1p(-u), state
    low, high = _EXPONENTIAL_HEIGHTS[layer], _EXPONENTIAL_HEIGHTS[layer + U(1)]
    return (x if low + u * (high - low) < math.exp(-x) else math.nan), state


@kernel
def exponential(state: State) -> tuple[float, State]:
    while True:
        bits, state = word(state)
        layer = bits & U(_LAYERS - 1)
        x = _fraction(bits) * _EXPONENTIAL_WIDTHS[layer]
        if x < _EXPONENTIAL_WIDTHS[layer + U(1)]:
            return x, state
        x, state = _exponential_overhang(x, layer, state)
        if not math.isnan(x):
            return x, state


@kernel
def gamma(shape: float, state: State) -> tuple[float, State]:
    """Marsaglia and Tsang's method for `shape` + 1, thinned to `shape` so that any shape works."""
    d = shape + 2 / 3
    while True:
        z, state = normal(state)
        e, state = exponential(state)
        v = (1 + z / math.sqrt(9 * d)) ** 3
        if v > 0 and -e < z * z / 2 + d - d * v + d * math.log(v):
            e, state = exponential(state)
            return d * v * math.exp(-e / shape), state
