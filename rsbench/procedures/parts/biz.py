"""The elimination rule of `auto` on runs: Frazier's Bayes-inspired indifference zone procedure (BIZ).

In units of δ, let system i be g_i behind the leader, and let e_i be the variance of that gap. Its share is proportional
to exp(−2·g_i/e_i). A system goes when its share falls to a cutoff, and the leader wins when its own reaches the
confidence. With equal variances this is BIZ itself, in its standard form.
"""

import math

import numpy as np
from scipy import special

from rsbench.arrays import Flags
from rsbench.procedures.base import Task
from rsbench.procedures.parts.run_gaps import Standings

CLEAR_LOSS = 7.0  # standard errors. The shares move slowly if δ is tiny, and would keep a hopeless system for long
TIE_ERROR = 1 / 20  # of α, at which a single stage would stop. Without it, copies of one system would never end


class Contest:
    """It remembers how much of the confidence earlier eliminations have spent."""

    def __init__(self, task: Task) -> None:
        self.winning_share = task.confidence
        self.losing_share = -math.expm1(math.log(task.confidence) / (task.k - 1))
        self.final_error = 1 / float(special.ndtri(self.losing_share * TIE_ERROR)) ** 2  # the variance of a gap

    def losers(self, standings: Standings) -> Flags:
        """The systems that go at this look. Only a trusted leader eliminates, and only trusted or runaway systems."""
        gaps, errors, trusted, runaway = standings
        best = standings.leader
        if not trusted[best]:
            return np.zeros(len(gaps), np.bool_)
        shares = np.exp(-2 * gaps / errors)
        shares /= shares.sum()
        clear = gaps + 1 > CLEAR_LOSS * np.sqrt(errors)

        losers = runaway.copy()
        spent = 0.0
        for system in np.argsort(shares, kind="stable").tolist():
            unlikely = shares[system] <= self.losing_share * (1 - spent)
            if system != best and trusted[system] and (clear[system] or unlikely):
                losers[system] = True
                spent += min(shares[system], self.losing_share)

        rivals = ~losers
        rivals[best] = False
        precise = (errors[rivals] <= self.final_error).all()
        if trusted[rivals].all() and (shares[best] >= self.winning_share or precise):
            losers[rivals] = True
        self.winning_share = min(1 - self.losing_share, self.winning_share / (1 - spent))
        return losers

    def growth_needed(self, standings: Standings) -> float:
        """How many times longer the runs would be when the last rival went, if the estimates stayed as they are."""
        rivals = np.arange(len(standings.gaps)) != standings.leader
        gaps, errors = standings.gaps[rivals], standings.errors[rivals]
        odds = self.winning_share / (1 - self.winning_share) * len(gaps)
        until_beaten = math.log(odds) * errors / (2 * np.maximum(gaps, 1e-9))
        return float(np.minimum(until_beaten, errors / self.final_error).max())
