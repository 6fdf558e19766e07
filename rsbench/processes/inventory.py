"""The (s, S) inventory of Koenig and Law: a standard test problem whose optimum lies on an edge.

Demand in a period is Poisson with mean 25. At the start of a period, stock below s is raised to S at once, for 32 plus
3 a unit. At its end a unit held costs 1, and a unit owed costs 5. A replication starts at S, and is the mean cost of
30 periods.
"""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from rsbench.arrays import Floats
from rsbench.compiled import kernel
from rsbench.sampling.variates import State, uniform

MEAN_DEMAND = 25.0
PERIODS = 30
ORDER_COST, UNIT_COST, HOLDING_COST, SHORTAGE_COST = 32.0, 3.0, 1.0, 5.0

_DEMANDS = np.arange(101)  # a larger demand has a chance below 1e-29
_CHANCES = np.array([math.exp(d * math.log(MEAN_DEMAND) - MEAN_DEMAND - math.lgamma(d + 1)) for d in _DEMANDS])
_AT_MOST = np.cumsum(_CHANCES)[:-1]


def designs() -> Iterator[tuple[int, int]]:
    """Every s and S of the standard problem."""
    for reorder_point in range(20, 81):
        for order_up_to in range(max(reorder_point, 40), 101):
            yield reorder_point, order_up_to


@cache
def mean_cost(reorder_point: int, order_up_to: int) -> float:
    """The exact mean of a replication, from the distribution of the stock in each period."""
    closing = np.arange(reorder_point - _DEMANDS[-1], order_up_to + 1)  # every stock that a period can end with
    short = closing < reorder_point
    carrying = np.where(closing > 0, HOLDING_COST * closing, -SHORTAGE_COST * closing)
    ordering = np.where(short, ORDER_COST + UNIT_COST * (order_up_to - closing), 0)
    chances = (closing == order_up_to).astype(np.float64)
    total = 0.0
    for _ in range(PERIODS):
        total += chances @ ordering
        opening = chances[~short]
        opening[-1] += chances[short].sum()
        chances = np.convolve(opening, _CHANCES[::-1])
        total += chances @ carrying
    return float(total / PERIODS)


@kernel
def replicate(reorder_point: float, order_up_to: float, state: State, out: Floats) -> State:
    """Each demand takes one random number, so designs that share a seed meet the same demands."""
    for t in range(len(out)):
        stock, cost = order_up_to, 0.0
        for _ in range(PERIODS):
            if stock < reorder_point:
                cost += ORDER_COST + UNIT_COST * (order_up_to - stock)
                stock = order_up_to
            u, state = uniform(state)
            demand = 0
            while demand < len(_AT_MOST) and _AT_MOST[demand] <= u:
                demand += 1
            stock -= demand
            cost += HOLDING_COST * stock if stock > 0 else -SHORTAGE_COST * stock
        out[t] = cost / PERIODS
    return state
