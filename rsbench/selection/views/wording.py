"""The answer in sentences: the decision first, in words that need no statistics, and the fine print last."""

import math
import re
from collections.abc import Iterator, Sequence

from rsbench.selection.guarantee import percent
from rsbench.selection.result import OUTPUT, Interval, Selection, SystemResult
from rsbench.selection.views.numbers import Scale, counted
from rsbench.selection.views.standings import Standings, listed

_SHORT_RACE = 50  # replications: fewer may well miss an event that happens once in twenty
_MOST_NAMED = 5
_HOPELESS = 10_000  # times the data that a system has
_BEFORE_A_COMMAND = re.compile("(?:confirm it with|as in): ")


def headline(selection: Selection) -> str:
    """The decision in one line."""
    if selection.cases:
        return _headline_of_cases(selection)
    standings = Standings(selection)
    if selection.status == "infeasible":
        among = " of the shortlist" if is_shortlist(selection) else ""
        return f"No {standings.noun}{among} meets the constraints."
    if selection.status == "needs_data":
        return f"No decision: more data are needed. Still in contention: {_few(standings, selection.contenders)}."
    if len(selection.systems) == 1:
        return f"{'The' if selection.status == 'selected' else 'An unfinished'} estimate for {selection.best}"
    if selection.front is not None:
        return _headline_of_front(standings)
    if selection.status == "capped":
        return f"No decision. The leader so far is {selection.best}." if selection.best else "No decision."

    best = "Best of the shortlist" if is_shortlist(selection) else "Best"
    if selection.doubts:
        best += ", with doubts"
    why = f"{'smallest' if standings.sign > 0 else 'largest'} {standings.called(selection.compared)}"
    if standings.next_best and standings.behind(standings.next_best) < 0:  # a knockout forgets its early rounds
        why = f"chosen by {selection.procedure} for its {standings.called(selection.compared)}"
    if selection.constraints:
        why += " within the limits"
    if others := [name for name in selection.contenders if name != selection.best]:
        why += f"; also kept: {listed(others, _MOST_NAMED)}"
    return f"{best}: {standings.spoken(standings.ranked[0])} ({why})"


def _few(standings: Standings, names: Sequence[str]) -> str:
    """The names or, if a headline has no room for them, their number."""
    if len(names) <= _MOST_NAMED:
        return listed(names)
    return f"{len(names):,} of {counted(len(standings.by_name), standings.noun)}"


def _headline_of_front(standings: Standings) -> str:
    selection = standings.selection
    front, goals = selection.front or (), " against ".join(selection.goals)
    if selection.status != "selected":
        return f"No decision on {goals}. Still in contention: {_few(standings, front)}."
    doubted = ", with doubts" if selection.doubts else ""
    if len(front) > 1 and not selection.front_settled:
        among = f"{len(front):,} of {counted(len(selection.systems), standings.noun)}"
        return f"Not ruled out{doubted}: {among} ({goals})"
    if len(front) == 1:
        return f"Best on every goal{doubted}: {front[0]}"
    return (
        f"Worth choosing from{doubted}: {len(front):,} of {counted(len(selection.systems), standings.noun)} ({goals})"
    )


def _headline_of_cases(selection: Selection) -> str:
    cases = selection.cases or ()
    if undecided := [case for case in cases if case.answer.status in ("capped", "needs_data")]:
        return f"No decision in {len(undecided):,} of {counted(len(cases), 'case')}."
    if impossible := [case for case in cases if case.answer.status == "infeasible"]:
        return f"Nothing meets the constraints in {len(impossible):,} of {counted(len(cases), 'case')}."
    doubted = ", with doubts" if selection.doubts else ""
    if selection.best is not None:
        return f"Best in every case{doubted}: {selection.best}"
    if len({frozenset(case.answer.front or ()) for case in cases}) == 1 and cases[0].answer.front:
        return f"The same in every case. {headline(cases[0].answer)}"
    if _one_serves_all(selection):
        return f"Near enough to the best in every case, as estimated{doubted}: {selection.safest}"
    if selection.safest is not None:
        return f"The best depends on the case. Safest{doubted}: {selection.safest}"
    return f"The choice depends on the case{doubted}."


def _one_serves_all(selection: Selection) -> bool:
    """Whether the safest design's worst loss is too small to matter."""
    if selection.safest is None or not isinstance(selection.delta, int | float) or selection.relative:
        return False
    return (selection.worst_losses or {})[selection.safest] < selection.delta


def is_shortlist(selection: Selection) -> bool:
    """Whether a search left some designs out of the comparison."""
    return selection.search is not None and selection.search.designs > len(selection.systems)


def opening(standings: Standings) -> list[str]:
    """How good the choice is, by how much it beats the others, and how sure that is."""
    selection = standings.selection
    sentences = list(_of_front(standings) if selection.front is not None else _of_leader(standings))
    sentences = [*filter(None, sentences), promise_of(selection)]
    if is_shortlist(selection):
        sentences.append(_of_search(selection))
    return [*sentences, *_of_skipped(selection)]


def _of_skipped(selection: Selection) -> list[str]:
    if not selection.skipped:
        return []
    counts = listed([f"{count:,} of {name}" for name, count in selection.skipped.items()], _MOST_NAMED)
    return [f"This holds only among the replications that gave a value. Those that gave none were left out: {counts}."]


def promise_of(selection: Selection) -> str:
    promised = selection.promise and selection.guarantee.startswith(selection.promise)
    return selection.promise if promised else selection.guarantee


def _of_leader(standings: Standings) -> Iterator[str]:
    selection, best = standings.selection, standings.best
    compared, first = selection.compared, standings.ranked[0]
    if selection.status == "infeasible":
        yield f"The nearest is {first.name}. {_limited(standings, first)}"
        return
    if best is None:
        if first.mean is not None:
            yield f"So far {standings.spoken(first)} leads: its {_estimate(standings, first, compared)}."
        yield _of_need(selection)
        return

    if best.mean is not None:
        yield f"Its {_estimate(standings, best, compared)}. {_limited(standings, best)}".rstrip()
    if tied := [system.name for system in selection.systems if system.tied]:
        yield f"It ties exactly with {listed(tied, _MOST_NAMED)}."
    scale, rival, baseline = standings.scale(compared), standings.next_best, standings.baseline
    if rival and rival is not baseline:
        named = f"the next best, {standings.spoken(rival)}"
        ends = rival.minus_best_interval
        yield _against(scale, standings.sign, rival.minus_best, ends, named, _is_behind(rival))
    if baseline is best:
        yield f"It is the baseline: no other {standings.noun} was found to be better."
    elif baseline and not baseline.tied:
        role = "the baseline and next best" if rival is baseline else "the baseline"
        change, ends = (best.difference_means or {}).get(compared), (best.measure_differences or {}).get(compared)
        named = f"{role}, {standings.spoken(baseline)}"
        yield _against(scale, -standings.sign, change, ends, named, _is_behind(baseline))


def is_hopeless(system: SystemResult) -> bool:
    """Whether the data that it needs are so many that the figure means only that the leaders are level."""
    return (system.more_needed or 0) > _HOPELESS * system.observations > 0


def _of_need(selection: Selection) -> str:
    most = max((system.more_needed or 0 for system in selection.systems), default=0)
    advice = "" if selection.delta else " Giving --delta, the smallest difference that matters, may decide it sooner."
    if any(is_hopeless(system) for system in selection.systems):
        return f"The leaders are so nearly level that more data are unlikely to part them.{advice}"
    return f"About {most:,} more observations of each contender would be likely to decide it.{advice}" if most else ""


def _estimate(standings: Standings, system: SystemResult, measure: str) -> str:
    """Such as "mean wait is about 3.1 (between 2.2 and 4.4)"."""
    scale, mean = standings.scale(measure), standings.selection.mean_of(system, measure)
    ends = (system.measure_intervals or {}).get(measure)
    if ends and scale.is_exact(ends):
        return f"{standings.called(measure)} is {scale.number(mean)}"
    between = f" (between {scale.number(ends[0])} and {scale.number(ends[1])})" if ends else ""
    return f"{standings.called(measure)} is about {scale.number(mean)}{between}"


def _limited(standings: Standings, system: SystemResult) -> str:
    sentences = []
    for measure, limit in (standings.selection.constraints or {}).items():
        mean = standings.scale(measure).number(standings.selection.mean_of(system, measure))
        bounds = " and ".join(f"a {side}imum of {limit[side]:,.10g}" for side in ("min", "max") if side in limit)
        sentences.append(f"Its {standings.called(measure)} is {mean}, against {bounds}.")
    return " ".join(sentences)


def _is_behind(system: SystemResult) -> bool:
    """Whether it was ruled out on the goal, and not for breaking a limit."""
    return system.could_be_best is False and system.feasible is not False


def _against(
    scale: Scale, sign: int, difference: float | None, ends: Interval | None, named: str, is_ruled_out: bool = False
) -> str:
    """The choice is ahead where the difference has this sign."""
    if difference is None:
        return ""
    lead = sign * difference
    if lead == 0 and ends == (0, 0):
        return f"It is level with {named}."
    sentence = f"It {'beats' if lead >= 0 else 'trails'} {named}, by {scale.number(abs(lead))}"
    if ends is None or scale.is_exact(ends):
        return f"{sentence}."
    least, most = sorted(sign * end for end in ends)
    if least < 0 < most:
        span = f"from {scale.number(-least)} worse to {scale.number(most)} better"
        if is_ruled_out and lead > 0:
            return f"{sentence} ({span}; the interval is more cautious than the test that ruled it out)."
        return f"{sentence}, which may be chance ({span})."
    least, most = sorted([abs(least), abs(most)])
    return f"{sentence} (between {scale.number(least)} and {scale.number(most)})."


def _of_front(standings: Standings) -> Iterator[str]:
    selection = standings.selection
    front = [standings.by_name[name] for name in selection.front or ()]
    if len(front) == 1:
        yield " ".join(f"Its {_estimate(standings, front[0], goal)}." for goal in selection.goals)
        return
    for goal, direction in selection.goals.items() if front else ():
        pick = min if direction == "min" else max
        winner = pick(front, key=lambda system: selection.mean_of(system, goal) or 0)
        yield f"On {goal}, {standings.spoken(winner)} leads: its {_estimate(standings, winner, goal)}."
    if len(standings.leading_front) < len(front):
        beaten = len(front) - len(standings.leading_front)
        yield f"The estimates put {beaten:,} of them behind another on every goal, but do not prove it."


def _of_search(selection: Selection) -> str:
    assert selection.search is not None
    size = f"{selection.search.designs:,}" if selection.search.exact else f"at most {selection.search.designs:,}"
    text = (
        f"The search tried {selection.designs_tried:,} of {size} designs. The promise covers only the "
        f"{len(selection.systems):,} on the shortlist, which were compared on fresh seeds. A better design may lie "
        "outside it."
    )
    longest = max(system.observations for system in selection.systems)
    if selection.status == "selected" and longest < _SHORT_RACE:
        text += f" The race had only {longest:,} replications of a design, so it may have missed a rare, costly event."
    return text


def doubts(selection: Selection, most: int | None = None) -> list[str]:
    sentences = [f"Doubt: {sentence(doubt)}" for doubt in selection.doubts[:most]]
    if len(selection.doubts) > len(sentences):
        sentences.append(f"--all gives {counted(len(selection.doubts) - len(sentences), 'more doubt')}.")
    return sentences


def sentence(text: str) -> str:
    """With a full stop, unless it ends in a command."""
    return text if text.endswith((".", "?")) or with_command(text)[1] else f"{text}."


def with_command(text: str) -> tuple[str, str]:
    """A doubt's words, and the command that it ends in, if any. A view keeps that whole, so that it can be pasted."""
    found = _BEFORE_A_COMMAND.search(text)
    return (text[: found.end()].rstrip(), text[found.end() :]) if found else (text, "")


def fine_print(standings: Standings) -> list[str]:
    """What the promise rests on, how to read the figures, and the cost."""
    selection = standings.selection
    sentences = [selection.guarantee.removeprefix(promise_of(selection)).strip(), _of_intervals(standings)]
    if selection.read_as:
        sentences.append(f"Read as: {selection.read_as}")
    return [*filter(None, sentences), cost(selection)]


def _of_intervals(standings: Standings) -> str:
    selection = standings.selection
    if len(selection.systems) == 1 or not any(system.mean_interval for system in selection.systems):
        return ""
    if selection.doubts:
        return "The doubts apply to the intervals too."
    text = f"Each interval holds its true value {percent(selection.confidence)} of the time."
    if selection.independent and any(_is_paired_on_fewer(standings.best, system) for system in selection.systems):
        text += (
            f" Two {standings.noun}s are compared on the replications that both have, which is fairer than comparing "
            "their means."
        )
    return text


def _is_paired_on_fewer(best: SystemResult | None, system: SystemResult) -> bool:
    if best is None or best.mean is None or system.mean is None or system.minus_best is None:
        return False
    return not math.isclose(system.mean, best.mean + system.minus_best, rel_tol=1e-9, abs_tol=1e-12)


def cost(selection: Selection) -> str:
    """What was spent, and what saved some of it."""
    text = f"Cost: {counted(selection.observations, 'observation')}, by {selection.procedure}."
    if selection.search and selection.search.replications:
        text += f" The search took {selection.search.replications:,} of them."
    if selection.reused:
        text += f" {selection.reused:,} were reused from an earlier run."
    ratio = selection.crn_variance_ratio
    if ratio and ratio > 1000:
        text += " Common random numbers cut the variance of a difference almost to nothing."
    elif ratio and ratio > 1.2:
        text += f" Common random numbers cut the variance of a difference {ratio:,.1f}-fold."
    elif ratio:
        text += " Common random numbers saved little or nothing."
    return text


def opening_of_cases(selection: Selection) -> list[str]:
    """Where the winner changes, and which design loses least in its worst case."""
    cases = selection.cases or ()
    winners: dict[str, list[str]] = {}
    for case in cases:
        if case.answer.status == "selected" and case.answer.best is not None:
            winners.setdefault(case.answer.best, []).append(case.name)
    sentences = []
    if len(winners) > 1 or selection.status != "selected":
        sentences = [f"Where {listed(where, _MOST_NAMED)}, the best is {name}." for name, where in winners.items()]
    if len(sentences) > _MOST_NAMED:
        sentences = [f"{len(winners):,} different designs are best in one case or another."]
    if selection.safest is not None and selection.worst_losses and selection.best is None:
        standings = Standings(cases[0].answer)
        loss = standings.scale(selection.compared).number(selection.worst_losses[selection.safest])
        sentences.append(
            f"If one choice must serve every case, take {selection.safest}. In its worst case its "
            f"{standings.called(selection.compared)} is an estimated {loss} behind the winner's. "
            "No promise covers that."
        )
    elif selection.best is None and isinstance(selection.goal, str):
        known = "is known to be feasible" if selection.constraints else "was compared"
        sentences.append(f"No one choice {known} in every case.")
    outputs = {(case.answer.best, case.answer.hashes.get(OUTPUT, case.name)) for case in cases}
    if len(cases) > 1 and len(outputs) == 1:
        sentences.append("Every case gave exactly the same values. Check that the model uses what was varied.")
    everyone = dict.fromkeys(system.name for case in cases for system in case.answer.systems)
    for case in cases if not any(case.answer.search for case in cases) else ():
        present = {system.name for system in case.answer.systems}
        if absent := [name for name in everyone if name not in present]:
            sentences.append(
                f"Where {case.name}, there are no data for {listed(absent, _MOST_NAMED)}, which may be better."
            )
    return [*sentences, promise_of(selection), *_of_skipped(selection)]


def oriented(ends: Interval | None, sign: int) -> Interval | None:
    """An interval for a difference, turned round if `sign` is negative."""
    if ends is None:
        return None
    return (ends[0], ends[1]) if sign > 0 else (0.0 - ends[1], 0.0 - ends[0])


def fine_print_of_cases(selection: Selection) -> list[str]:
    """What one case promises, where they all promise the same, and the cost of all."""
    answers = [case.answer for case in selection.cases or ()]
    promises = {promise_of(answer) for answer in answers}
    sentences = []
    if len(promises) == 1 and len(answers) > 1 and not selection.doubts:
        promise = promises.pop()
        sentences.append(f"In each case: {promise}")
    if grounds := selection.guarantee.removeprefix(promise_of(selection)).strip():
        sentences.append(grounds)
    if any(is_shortlist(answer) for answer in answers):
        sentences.append("Each promise covers only its own search's shortlist. A better design may lie outside it.")
    if answers[0].read_as:
        where = "" if len({answer.read_as for answer in answers}) == 1 else " (in the first case)"
        sentences.append(f"Read as{where}: {answers[0].read_as}")
    return [*sentences, cost(selection)]
