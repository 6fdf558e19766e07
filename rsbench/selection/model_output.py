"""What the replications themselves show of how a model behaves: gaps, rows, and numbers that come round again."""

import math
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from rsbench.doubts.model_facts import MOST_DOUBTED, ModelFacts
from rsbench.simulators.measures import LEFT_OUT
from rsbench.simulators.replicating import ReplicationSource
from rsbench.simulators.runner import Piece
from rsbench.streams.sources import Source
from rsbench.systems.system import Simulator

_CHANCE = 1e-3  # that results of different processes coincide by luck
_MOST_NAMED = 5
_ROWS_LOOKED_AT = 20  # the first replications, in which the positions of a short list are compared


def facts_of(sources: Sequence[Source], notify: Callable[[str], None]) -> ModelFacts:
    """`sources` are the user's own models, the best first. `notify` is told what was left out, and what has no seed."""
    _notify_of_seeds(sources, notify)
    models = [source for source in sources if isinstance(source, ReplicationSource)]
    skipped = {source.name: source.tally() for source in models if source.skipped}
    if skipped:
        counts = [f"{count:,} in {name}" for name, (_, count) in list(skipped.items())[:_MOST_NAMED]]
        if len(skipped) > _MOST_NAMED:
            counts.append(f"{sum(count for _, count in skipped.values()):,} in all")
        notify(f"skipped replications that have no value: {', '.join(counts)}")
    left_out = {source.name: share for source in models if (share := _share_left_out(source))}
    if left_out:
        name = max(left_out, key=left_out.__getitem__)
        notify(f"skipped rows that have no value: up to {left_out[name]:.2%} of them, in {name}")
    short_rows = {source.name: rows for source in models[:_MOST_NAMED] if len(rows := _short_rows(source))}
    if lengths := [rows.shape[1] for rows in short_rows.values() if rows.shape[1] > MOST_DOUBTED]:
        notify(f"each call returns {lengths[0]} numbers, and their mean was taken as its result")
    return ModelFacts(
        own_stream=next((source.name for source in models if source.ignores_seed and _starts_over(source)), None),
        skipped={source.name: source.tally() for source in models} if skipped else {},
        rows_left_out=left_out,
        short_rows=short_rows,
    )


def _notify_of_seeds(sources: Sequence[Source], notify: Callable[[str], None]) -> None:
    unseeded = sorted((source for source in sources if source.ignores_seed), key=lambda source: source.name)
    for source in unseeded[:_MOST_NAMED]:
        model = source.model if isinstance(source, ReplicationSource) else source.origin[0]
        is_declared = isinstance(model, Simulator) and not model.settings.repeatable
        reason = "is not repeatable" if is_declared else "does not use rng or {seed}"
        notify(
            f"system '{source.name}' {reason}, so the seed does not control it and it cannot be replayed; "
            "the systems must still be independent of each other"
        )
    if len(unseeded) > _MOST_NAMED:
        notify(f"nor does the seed control {len(unseeded) - _MOST_NAMED:,} more systems")


def _share_left_out(source: ReplicationSource) -> float:
    if not source.recipe.skips_missing or not source.results:
        return 0.0
    return math.fsum(result.measures.get(LEFT_OUT, 0.0) for result in source.results.values()) / len(source.results)


def _short_rows(source: ReplicationSource) -> np.ndarray:
    """A store keeps only the means, so a model that is known to return a few numbers is called again for some."""
    numbers = sorted(source.sound_numbers())[:_ROWS_LOOKED_AT]
    results = [source.results[number] for number in numbers if source.results[number].turn >= 0]
    stored = [source.seed_of(number) for number in numbers if source.results[number].turn < 0]
    resources = source.resources
    if stored and any(len(result.row) > 1 for result in [*results, *resources.trials.values()]):
        results += resources.runner.results([Piece(source.recipe, stored, source.needed)])[0]
    rows = [result.row for result in results]
    return np.array(rows) if len({len(row) for row in rows}) == 1 and len(rows[0]) > 1 else np.empty((0, 0))


def _starts_over(source: ReplicationSource) -> bool:
    """Whether each process gave the same results in the same order, as a generator with a fixed seed would."""
    by_turn: dict[int, list[float]] = {}
    for number, result in source.results.items():
        if result.turn >= 0 and not result.failure and number not in source.skipped:
            by_turn.setdefault(result.turn, []).append(source.value(number))
    repeats = sum(len(values) - 1 for values in by_turn.values())
    if len(by_turn) < 2 or not repeats or any(len(set(values)) > 1 for values in by_turn.values()):
        return False
    counts = Counter(values[0] for values in by_turn.values()).values()
    coincidence = sum(count * (count - 1) for count in counts) / (len(by_turn) * (len(by_turn) - 1))
    return bool(coincidence**repeats < _CHANCE)
