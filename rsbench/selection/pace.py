"""Saying early that a slow simulator will be long in reaching `auto`'s first look."""

import time

from rsbench.streams.sources import SourceStreams

PATIENCE = 60.0  # seconds
_PROBE_EACH, _PROBE_ALL = 0.25, 2.0  # seconds spent in finding out; what is made meanwhile is kept


def warning_if_slow(streams: SourceStreams, length: int) -> str | None:
    started, forecasts = time.monotonic(), []
    for source in streams.sources:
        source.available(1)  # its start-up is not its pace
        first, since = source.waiting, time.monotonic()
        while source.waiting < length and time.monotonic() - since < _PROBE_EACH:
            before = source.waiting
            source.available(min(length, 2 * before + 1))
            if source.waiting == before:  # it has ended or failed, or is built in
                break
        made, seconds = source.waiting - first, time.monotonic() - since
        forecasts.append(seconds / made * (length - source.waiting) if made and source.length is None else 0)
        if time.monotonic() - started > _PROBE_ALL:
            break
    if (seconds := sum(forecasts) / len(forecasts) * streams.k) <= PATIENCE:
        return None
    return (
        f"at this pace auto needs about {seconds / 60:,.0f} min to reach its first look, at {length:,} observations "
        "of each system. If whatever matters recurs many times in fewer, lower min_run_length: --set min_run_length=N"
    )
