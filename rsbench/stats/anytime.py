"""Confidence bounds on a normal mean that hold at every sample size at once, so that looking again costs nothing.

The likelihood ratio of Student's t against an effect of θ standard deviations, averaged over θ ~ N(0, 1/c), is

    M = √(c/(n + c)) · (1 − n·t²/((n + c)(t² + n − 1)))^(−n/2).

It is a martingale with mean 1, so it ever reaches 1/β with probability at most β. Averaged over θ > 0 alone it is at
least 2M − 1 when t > 0, which gives a one-sided bound.
"""

import math

PRIOR_PRECISION = 2.0  # c. More helps long runs, and less helps a first look at ten


def anytime_quantile(tail: float, count: int) -> float:
    """The t that a true mean's statistic ever exceeds with probability at most `tail`. It may be infinite."""
    threshold = (1 / tail + 1) / 2
    ratio = (PRIOR_PRECISION / (count + PRIOR_PRECISION) / threshold**2) ** (1 / count)
    share = (1 - ratio) * (count + PRIOR_PRECISION) / count
    return math.sqrt((count - 1) * share / (1 - share)) if share < 1 else math.inf
