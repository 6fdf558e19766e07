"""What a heading suggests. A name alone never makes a column an index or a clock: its values must behave like one."""

import re
from collections.abc import Callable, Sequence


def _heading(pattern: str) -> Callable[[str], bool]:
    """A test of a heading, without its case, its punctuation or a unit in brackets after it."""
    compiled = re.compile(pattern)

    def matches(heading: str) -> bool:
        bare = re.sub(r"(?<=\S)\s*[(\[][^(\[]*[)\]]$", "", heading)
        return bool(compiled.fullmatch(re.sub(r"[\W_]", "", bare).lower()))

    return matches


_NUMBER = "(id|no|nr|num|number|index|idx)?"
_SYSTEM = "(system|design|scenario|alternative|policy|strategy|algorithm|config|configuration|variant|option|benchmark)"
says_systems = _heading(f"{_SYSTEM}(id|name|no)?")
names_systems = _heading(f"{_SYSTEM}(id|name|no)?|name|variable")  # the last two may name anything
is_one_system = _heading(rf"{_SYSTEM}(\d+|[a-z])")
names_measures = _heading("(response|measure|metric|statistic|kpi|key|quantity|variable|output|indicator)(name)?")
holds_remarks = _heading("(remark|note|comment|unit)s?|.*(status|state|message|unit)|description|error|outcome")
holds_units = _heading("(time|score|value)?units?")
holds_values = _heading("values?|output|response|result|y")
counts_replications = _heading(
    f"(n|i|id|sim|simulation)?(rep|repl|replica|replicate|replication|repetition|run|trial|fork){_NUMBER}|.*seed{_NUMBER}"
)
holds_seeds = _heading(f".*seed(set)?{_NUMBER}|rng")
names_instances = _heading("(test|problem)?(instance|problem|case|dataset)(id|name|no|file)?")
says_how_many_replications = _heading(
    "(n|num|numberof)?(reps|replications|replicates|repetitions|runs|trials)(required|completed)?"
)
may_count_replications = _heading(f"(iter|iteration|batch|episode|experiment|sim|simulation|sample){_NUMBER}")
is_one_replication = _heading(r"(rep|repl|replica|replicate|replication|run|trial|seed)\d+")
tells_time = _heading(
    "t|now|date|.*(time|timestamp|clock)(s|ms|min|sec)?|time.*|ticks?|steps?|arrival|elapsed|seconds|stamp|epoch|ts"
)
tells_time_of_cycle = _heading("(minute|hour|day|weekday|week|month|shift|period)(of.*)?")
counts_rows = _heading(
    f"|id|idx|index|row(id|names?)?|no|nr|num(ber)?|unnamed\\d+|column1|.*(id|index)"
    f"|(obs|observation|sample|iter|iteration|period|batch|customer|patient|entity|job|day|hour|week){_NUMBER}"
)
is_made_up = _heading(r"column\d+")  # for a column that has no heading
is_total_or_mean = _heading("(grand|sub)?totals?|sum|mean|average|avg|overall|all|summe|mittelwert|moyenne")
is_comparison = _heading("best|worst|diff|difference|delta|savings?|gain|improvement")
is_status = _heading("ok|done|completed?|finished|success|running|stopped|idle|fail(ed|ure)?|error|timeout|true|false")
is_centre = _heading("mean|average|avg|score")
is_spread = _heading(
    "sd|std|stdev|stddev|standarddeviation|variance|var|se|sem|stderr|median|halfwidth|ci(\\d+|low.*|high.*|up.*|half.*|width)?|scoreerror.*"
)
is_summary = _heading(
    "(grand|sub)?totals?|sum|mean|average|avg|median|min|minimum|max|maximum|count|n|overall|all"
    "|sd|std|stdev|stddev|standarddeviation|variance|var|se|sem|stderr|halfwidth|(95)?ci(95)?|summe|mittelwert|moyenne"
)

_KINDS_OF_MEASURE = re.compile(
    r"(?<![a-z])(wait|delay|latency|utili[sz]ation|throughput|cost|profit|revenue|makespan|tardiness|wip|inventory"
    r"|queue.?len|(?:cycle|flow|lead|response|sojourn).?time|service.?level|fill.?rate|served|occupancy|availability)"
)


def kind_of_measure(heading: str) -> str:
    """The last word for a common measure in a heading, such as `wait` in `meanWaitingTime`."""
    words = _KINDS_OF_MEASURE.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower())
    return re.sub(r"[\W_]", "", words[-1]).replace("z", "s") if words else ""


_WORDS_OF_MEASURES = re.compile(
    r"(?<![a-z])(mean|avg|average|sd|std|median|count|num|total|rate|ratio|time|length|accuracy|loss|arrivals|util|queue)s?"
    r"(?![a-z])"
)


def words_of_measure(heading: str) -> frozenset[str]:
    """The words in a heading that say what was measured, or how it was summed up. An unknown word proves nothing."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower()
    return frozenset([*_WORDS_OF_MEASURES.findall(spaced), kind_of_measure(heading)]) - {""}


def names_only_a_measure(heading: str) -> bool:
    """As `wait`, `mean cost` and `total` do, where `low cost` and `wait_fifo` could be designs."""
    if is_summary(heading) or is_comparison(heading):
        return True
    return bool(words_of_measure(heading)) and all(map(words_of_measure, _words(heading)))


def are_numbered(names: Sequence[str]) -> bool:
    """Whether headings differ only in their numbers, as `Rep 1` and `Rep 2` do."""
    return len(names) > 1 and len({re.sub(r"\d+", "", name) for name in names}) == 1


def _words(heading: str) -> set[str]:
    return set(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", heading))


def says_id(heading: str) -> bool:
    """As `patientID` does, and `paid` does not."""
    return "id" in {word.lower() for word in _words(heading)}


def is_spread_of(spread: str, mean: str) -> bool:
    """Whether two headings differ only in the words for a spread and a mean, as `std_wait` and `mean_wait` do."""
    ours, theirs = _words(spread), _words(mean)
    return bool(ours - theirs) and all(map(is_spread, ours - theirs)) and all(map(is_centre, theirs - ours))
