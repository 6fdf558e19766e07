"""One answer from the selections that were made for each case."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from rsbench.selection.guarantee import DOUBTED, NONE_STATED, percent
from rsbench.selection.result import CaseAnswer, Selection, Status, SystemResult

_WORST_FIRST: tuple[Status, ...] = ("infeasible", "needs_data", "capped", "selected")


def across_cases(cases: Sequence[CaseAnswer]) -> Selection:
    """It has the status of the worst case, and a `best` only if that is the same in all of them."""
    answers = [case.answer for case in cases]
    winners = {answer.best for answer in answers}
    losses = _worst_losses(answers)
    doubts = [
        (f"where {case.name}: {reason}", code)
        for case in cases
        for reason, code in zip(case.answer.doubts, case.answer.doubt_codes, strict=True)
    ]
    promise = DOUBTED if doubts else _promise(answers)
    return replace(
        answers[0],
        status=min((answer.status for answer in answers), key=_WORST_FIRST.index),
        best=winners.pop() if len(winners) == 1 else None,
        systems=(),
        series=(),
        guarantee=promise if doubts else f"{promise} {_grounds(cases)}".rstrip(),
        promise=promise,
        notices=tuple(dict.fromkeys(notice for answer in answers for notice in answer.notices)),
        skipped=dict(sum((Counter(answer.skipped) for answer in answers), Counter[str]())) or None,
        doubts=tuple(reason for reason, _ in doubts),
        doubt_codes=tuple(code for _, code in doubts),
        crn_variance_ratio=None,
        reused=sum(answer.reused for answer in answers),
        designs_tried=None,
        search=None,
        front=None,
        front_settled=None,
        steps=None,
        hashes=_hashes(cases),
        cases=tuple(cases),
        worst_losses=losses or None,
        safest=min(losses, key=losses.__getitem__, default=None),
    )


def _hashes(cases: Sequence[CaseAnswer]) -> dict[str, str]:
    """One that differs from case to case is given for each."""
    hashes = {}
    for case in cases:
        for name, digest in case.answer.hashes.items():
            is_common = all(other.answer.hashes.get(name) == digest for other in cases)
            hashes[name if is_common else f"{name}, where {case.name}"] = digest
    return hashes


def _promise(answers: Sequence[Selection]) -> str:
    if all(answer.guarantee == NONE_STATED for answer in answers):
        return NONE_STATED
    if any(answer.guarantee.startswith("Nothing is guaranteed") for answer in answers):
        return "Nothing is guaranteed for a case that has no decision. Any other has its own promise, for itself alone."
    if len(answers) == 1:
        return f"There is only one case. {answers[0].promise}"
    return (
        f"Each case has its own promise, at a confidence of {percent(answers[0].confidence)}. That is for each case by "
        f"itself, and not for all {len(answers):,} together."
    )


def _grounds(cases: Sequence[CaseAnswer]) -> str:
    """What the promises rest on. Where that differs, it is given for the case in which some system had least data."""
    grounds = [case.answer.guarantee.removeprefix(case.answer.promise).strip() for case in cases]
    if len(set(grounds)) == 1:
        return grounds[0]
    fewest = [min(system.observations for system in case.answer.systems) for case in cases]
    weakest = min(range(len(cases)), key=lambda place: (not grounds[place], fewest[place]))
    return f"Where {cases[weakest].name}, which had least data: {grounds[weakest]}"


def loss(answer: Selection, system: SystemResult) -> float | None:
    """How far a system falls behind its case's winner, as estimated. None if it is infeasible or that is unknown."""
    if system.feasible is False or system.mean is None or not isinstance(answer.goal, str):
        return None
    sign = 1 if answer.goal == "min" else -1
    if system.name == answer.best:
        return 0.0
    if system.minus_best is not None:
        return max(0.0, sign * system.minus_best)
    means = [sign * one.mean for one in answer.systems if one.mean is not None and one.feasible is not False]
    return sign * system.mean - min(means)


def _worst_losses(answers: Sequence[Selection]) -> dict[str, float]:
    """For the systems that have a loss in every case, and are not estimated to break a limit in any."""
    losses: dict[str, list[float]] = {}
    for answer in answers:
        for system in answer.systems:
            amount = loss(answer, system)
            if amount is not None and (system.feasible or not answer.broken_limits(system)):
                losses.setdefault(system.name, []).append(amount)
    return {name: max(amounts) for name, amounts in losses.items() if len(amounts) == len(answers)}
