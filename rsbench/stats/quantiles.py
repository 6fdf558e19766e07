"""Quantiles that procedures ask for again and again."""

from functools import lru_cache

from scipy import special


@lru_cache(maxsize=1 << 14)
def t_quantile(probability: float, df: int) -> float:
    return float(special.stdtrit(df, probability))
