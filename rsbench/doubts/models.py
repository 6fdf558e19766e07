"""Checks of what a live model gave."""

import itertools
from collections.abc import Iterator

import numpy as np
from scipy import special

from rsbench.arrays import Floats
from rsbench.doubt import Doubt
from rsbench.doubts.case import Case
from rsbench.doubts.model_facts import MOST_DOUBTED
from rsbench.records.behaviour import explained

_HARMLESS = 0.1  # the share of the variance that the position in a tuple may explain
_MOSTLY = 0.5  # the same in a longer list, whose positions are more likely days or months
_PLAINLY = 2.0  # standard errors
_MOST_LOST = 0.2  # the share that may lack a value, as in a record
_CHANCE = 0.001  # of a false alarm
_BIASED = "If they are the ones that failed or ran long, the rest are not typical"


def replay_differs(case: Case) -> Iterator[Doubt]:
    """A result that came out differently when it was computed again, however far the systems were kept apart."""
    difference = case.models.difference
    if difference is None:
        return
    again = f"failed ({difference.failure})" if difference.failure else f"gave {difference.again:.6g}"
    causes = {
        "chance": "The seed does not control all that it does. Seed every generator from it or, if the measure is a "
        "timing or the like, give the system `repeatable: false`",
        "file": f"It reads {difference.file}, which was changed during the selection",
        "new file": f"The replay lacked what the calls have left in the model's folder ({difference.file}). "
        "Delete that, and give each call files of its own",
        "company": "Something outside the model's process, such as a file, passes from call to call or has changed",
    }
    yield Doubt(
        f"'{difference.system}' is not a function of its seed: {difference.what} was {difference.first:.6g}, and a "
        f"replay {again}. {causes[difference.cause]}",
        decisive=difference.cause != "chance",
    )


def carries_state(case: Case) -> Iterator[Doubt]:
    """A model whose calls go on from one another in a way that a fresh start may not cure, or that share a file."""
    if case.models.shared_file and not case.models.difference:
        file, reader, writer = case.models.shared_file
        yield Doubt(
            f"'{reader}' reads {file}, which '{writer}' writes, and no process can keep that apart. "
            "Delete it, and give each system a file of its own. Only if it is a cache that is right for every system, "
            "keep it and select again"
        )
    if name := case.models.carrier:
        yield Doubt(
            f"the seed does not control '{name}': repeated with one seed, it gives other results, so it keeps "
            "something from call to call. If that is a random generator, make it from the seed in each call. If it is "
            "a list of results, clear it in each call",
            decisive=True,
        )
    if name := case.models.own_stream:
        yield Doubt(
            f"the seed does not control '{name}', and its results began again in each process, so some were counted "
            "twice. Make its random generator from the seed in each call",
            decisive=True,
        )


def missing_values(case: Case) -> Iterator[Doubt]:
    """So much was skipped, or so much more of the leader than of the others, that the rest may be a biased sample."""
    for name, (kept, skipped) in case.models.skipped.items():
        if skipped > max(2, _MOST_LOST * (kept + skipped)):
            yield Doubt(f"{skipped:,} of the {kept + skipped:,} replications of '{name}' have no value. {_BIASED}")
            return
    if len(case.models.skipped) > 1:
        (name, own), *others = case.models.skipped.items()
        kept, skipped = np.sum([tally for _, tally in others], axis=0).tolist()
        if _loses_more(own, (kept, skipped)):
            yield Doubt(
                f"{own[1]:,} of the {sum(own):,} replications of '{name}' have no value, against {skipped:,} of "
                f"{kept + skipped:,} in the other systems. {_BIASED}"
            )
            return
    for name, share in case.models.rows_left_out.items():
        if share > _MOST_LOST:
            yield Doubt(f"{share:.0%} of the rows that '{name}' returns have no value. {_BIASED}")
            return


def _loses_more(own: tuple[int, int], others: tuple[int, int]) -> bool:
    """Each is how many were kept and how many skipped. Would a fair share of the losses seldom be so large?"""
    share = sum(own) / (sum(own) + sum(others))
    return own[1] > 0 and bool(special.bdtrc(own[1] - 1, own[1] + others[1], share) < _CHANCE)


def rows_of_measures(case: Case) -> Iterator[Doubt]:
    """A few numbers that come together are observations. If their positions plainly differ, they may be measures."""
    doubts = [
        _positions_differ(case.quoted(system), "yield", case.samples[system].values, length)
        for system, length in enumerate(case.row_lengths)
    ]
    for name, rows in case.models.short_rows.items():
        if rows.shape[1] <= MOST_DOUBTED:
            doubts.append(_positions_differ(f"'{name}'", "return", rows.ravel(), rows.shape[1]))
        elif _is_beaten_in_a_position(case, name):
            doubts.append(_positions_differ(f"'{name}'", "return", rows.ravel(), rows.shape[1], _MOSTLY))
    yield from itertools.islice(itertools.chain(*doubts), 1)


def _is_beaten_in_a_position(case: Case, name: str) -> bool:
    """Whether this is the choice, and a rival would plainly be chosen if one of the numbers alone were compared."""
    own = case.sign * case.models.short_rows[name]
    if name != case.samples[case.outcome.best].name or len(own) < 3:
        return False
    for rows in case.models.short_rows.values():
        if rows.shape[1] == own.shape[1] and len(rows) >= 3:
            error = np.sqrt(own.var(axis=0, ddof=1) / len(own) + rows.var(axis=0, ddof=1) / len(rows))
            if (own.mean(axis=0) - case.sign * rows.mean(axis=0) > _PLAINLY * error).any():
                return True
    return False


def _positions_differ(name: str, verb: str, values: Floats, length: int, share: float = _HARMLESS) -> Iterator[Doubt]:
    if length < 2 or len(values) < 3 * length:
        return
    places = np.arange(len(values)) % length
    if explained(places.astype(np.float64), values, np.zeros(len(values), np.int64)) > share:
        means = ", ".join(f"{values[place::length].mean():.3g}" for place in range(min(length, 6)))
        if length > 6:
            means += " and so on"
        yield Doubt(
            f"{name} {verb}s {length} numbers at a time whose positions differ (means {means}), and they were "
            f"averaged together. If they are different measures, {verb} a mapping and give `measure`. "
            f"If their mean is what you want, {verb} that",
            decisive=True,
        )
