"""Pure functions: variance estimators, critical constants, hypothesis tests and MCB intervals."""

from rsbench.stats.constants import dudewicz_dalal, gamma, gamma_bar, rinott
from rsbench.stats.estimators import ESTIMATORS, VarianceEstimate, estimate_variance
from rsbench.stats.iid_tests import chi_square_normality, von_neumann
from rsbench.stats.mcb import mcb_intervals
from rsbench.stats.regenerative import regenerative_variance

__all__ = [
    "ESTIMATORS",
    "VarianceEstimate",
    "chi_square_normality",
    "dudewicz_dalal",
    "estimate_variance",
    "gamma",
    "gamma_bar",
    "mcb_intervals",
    "regenerative_variance",
    "rinott",
    "von_neumann",
]
