"""Overlapping batch means of a growing series, at a batch size that keeps changing, in near-linear time.

Summing the windows afresh for each of the √r sizes on the way to r observations costs r^1.5. But the sum of their
squares is a weighted sum of the series' lag products, less the windows that overhang its ends. So it is enough to keep
the lag products up to date, which one FFT does for each new stretch.
"""

import numpy as np

from rsbench.arrays import Floats


class LagProducts:
    """Σ x[t]·x[t − h] for each lag h, where x is the series less a centre that guards precision."""

    def __init__(self, centre: float) -> None:
        self.centre = centre
        self.products, self.total, self.done = np.zeros(0), 0.0, 0

    def _extend(self, series: Floats) -> None:
        lags = len(self.products)
        for first in range(self.done, len(series), 8 * lags):
            new = series[first : first + 8 * lags] - self.centre
            context = np.concatenate(
                [np.zeros(max(0, lags - first)), series[max(0, first - lags) : first] - self.centre, new]
            )
            size = 1 << (len(context) - 1).bit_length()
            correlation = np.fft.irfft(np.fft.rfft(context, size) * np.fft.rfft(new, size).conj(), size)
            self.products += correlation[lags:0:-1]
            self.total += float(new.sum())
        self.done = len(series)

    def tally(self, series: Floats, batch_size: int) -> Floats:
        """As `add_batches` would give for the overlapping estimator."""
        if batch_size > len(self.products):  # start again with room for twice the lags, so four times the run
            self.products, self.total, self.done = np.zeros(2 * batch_size), 0.0, 0
        self._extend(series)
        ends = np.cumsum([series[: batch_size - 1] - self.centre, series[:-batch_size:-1] - self.centre], axis=1)
        weighted = 2 * np.arange(batch_size, 0, -1) @ self.products[:batch_size] - batch_size * self.products[0]
        sums, squares = batch_size * self.total - ends.sum(), weighted - (ends * ends).sum()
        return np.array([len(series) - batch_size + 1, sums / batch_size, squares / batch_size**2, 0.0])
