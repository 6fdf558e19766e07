"""The recursions that NumPy cannot vectorise."""

import numpy as np

from rsbench.arrays import Floats, Ints
from rsbench.compiled import kernel


@kernel
def walk(cumulative: Floats, targets: Ints, state: int, uniforms: Floats) -> Ints:
    """The states that a chain visits. Row s of the two tables holds the moves from state s."""
    states = np.empty(len(uniforms), np.int64)
    for step in range(len(uniforms)):
        move = 0
        for column in range(cumulative.shape[1] - 1):  # counting is faster than a branch that cannot be predicted
            move += uniforms[step] >= cumulative[state, column]
        state = targets[state, move]
        states[step] = state
    return states


@kernel
def garch(reaction: float, memory: float, variance: float, normals: Floats) -> tuple[Floats, float]:
    """The squares of a GARCH(1, 1) series whose long-run variance is 1, and the next step's variance."""
    squares = np.empty(len(normals))
    for step in range(len(normals)):
        squares[step] = variance * normals[step] * normals[step]
        variance = 1 - reaction - memory + reaction * squares[step] + memory * variance
    return squares, variance
