"""The elimination rule of `auto`: Frazier's Bayes-inspired indifference zone procedure, in its standard form.

With e the variances of the means, in units of δ, system i's share is q_i = 1/Σ_j exp(2(mean_i − mean_j)/(e_i + e_j)).
A system goes when its share falls to c, and wins when its share reaches P. With equal variances this is BIZ itself.
"""

import math

import numpy as np
from scipy import special

from rsbench.arrays import Flags, Floats
from rsbench.procedures.base import Task

CLEAR_LOSS = 7.0  # standard errors. The shares move slowly if δ is tiny, and would keep a hopeless system for long
TIE_ERROR = 1 / 20  # of α, at which a single stage would stop. Without it, copies of one system would never end
# Like systems share the best one's luck, so their errors overlap and leave slack. Noisy rivals of a quiet best system
# err independently and leave none: without this weight on the gap between two variances, PCS there is 0.94.
UNLIKE = 0.2
_ROWS = 500  # of pairs at a time, which bounds the memory at large k


class Contest:
    def __init__(self, task: Task) -> None:
        self.winning_share = task.confidence
        self.losing_share = -math.expm1(math.log(task.confidence) / (task.k - 1))
        self.final_error = 1 / float(special.ndtri(self.losing_share * TIE_ERROR)) ** 2  # of a difference

    def losers(
        self, gaps: Floats, errors: Floats, trusted: Flags, runaway: Flags, shared: Floats | None = None
    ) -> Flags:
        """The systems that go at this look. Only a trusted leader eliminates, and only trusted or runaway systems."""
        best, losers = int(gaps.argmin()), runaway.copy()
        if not trusted[best]:
            return np.zeros(len(gaps), np.bool_)
        shares = np.empty(len(gaps))
        for first in range(0, len(gaps), _ROWS):
            rows = slice(first, first + _ROWS)
            logs = 2 * (gaps[rows, None] - gaps) / _of_differences(errors, rows, shared)
            shares[rows] = 1 / np.exp(np.minimum(logs, 600)).sum(axis=1)
        from_best = _of_differences(errors, slice(best, best + 1), shared)[0]
        clear = gaps + 1 > CLEAR_LOSS * np.sqrt(from_best)
        spent = 0.0
        for system in np.argsort(shares, kind="stable").tolist():
            if (
                system != best
                and trusted[system]
                and (clear[system] or shares[system] <= self.losing_share * (1 - spent))
            ):
                losers[system] = True
                spent += min(shares[system], self.losing_share)
        left = ~losers
        if trusted[left].all() and (shares[best] >= self.winning_share or from_best[left].max() <= self.final_error):
            losers[:] = True
        losers[best] = False
        self.winning_share = min(1 - self.losing_share, self.winning_share / (1 - spent))
        return losers

    def growth_needed(self, gaps: Floats, errors: Floats) -> float:
        """How many times longer the runs would be when the last rival went, if the estimates stayed as they are."""
        best = gaps.argmin()
        odds = self.winning_share / (1 - self.winning_share) * (len(gaps) - 1)
        growth = math.log(odds) * (errors + errors[best]) / (2 * np.maximum(gaps, 1e-9))
        growth[best] = 0
        return float(min(growth.max(), 2 * errors.max() / self.final_error))


def _of_differences(errors: Floats, rows: slice, shared: Floats | None) -> Floats:
    """The variances of the differences between some systems and all of them.

    Under common random numbers each is scaled by how much of the two systems' cosine terms is left in their difference.
    """
    sums = errors[rows, None] + errors + UNLIKE * np.abs(errors[rows, None] - errors)
    if shared is not None:
        squares = (shared * shared).sum(axis=1)
        sums *= 1 - 2 * (shared[rows] @ shared.T) / np.maximum(squares[rows, None] + squares, 1e-300)
    return np.asarray(np.maximum(sums, 1e-100))
