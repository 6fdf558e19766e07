"""Which systems a doubt could matter for. A fault in a hopeless system cannot change the answer."""

from rsbench.streams.samples import Sample

_FAR = 3.0  # standard deviations of a single observation


def is_hopeless(sample: Sample, leader: Sample, gap: float, sign: float) -> bool:
    """Whether a system would be ruled out even if all its data were worth one observation.

    No fault in the order or the independence of its values can then bring it back. A run that is improving must
    also stay behind if it went on improving for as long again.

    Parameters
    ----------
    sample, leader
        The system's data, and those of the system that was chosen.
    gap
        How far its estimate is behind the leader's.
    sign
        1 if the smallest mean is best, and −1 if the largest is.
    """
    if not gap > 0 or min(len(sample.values), len(leader.values)) < 2:
        return False
    reach = _FAR * max(sample.deviation, leader.deviation)
    if not sample.independent:
        half = len(sample.values) // 2
        improvement = sign * (sample.values[:half].mean() - sample.values[half:].mean())
        reach += 2 * max(0.0, improvement)
    return bool(gap > reach)
