"""What a heading suggests. A name alone never makes a column an index or a clock: its values must behave like one."""

import re
from collections.abc import Callable


def _heading(pattern: str) -> Callable[[str], bool]:
    """A test of a heading, without its case, its punctuation or a unit in brackets after it."""
    compiled = re.compile(pattern)

    def matches(heading: str) -> bool:
        bare = re.sub(r"(?<=\S)\s*[(\[][^(\[]*[)\]]$", "", heading)
        return bool(compiled.fullmatch(re.sub(r"[\W_]", "", bare).lower()))

    return matches


_NUMBER = "(id|no|nr|num|number|index|idx)?"
names_systems = _heading(
    "(system|design|scenario|alternative|policy|config|configuration|variant|option|benchmark)(id|name|no)?|name|variable"
)
names_measures = _heading("response|measure|metric|statistic|kpi|key|quantity|variable|output")
holds_remarks = _heading("(remark|note|comment|unit)s?|status|description")
holds_units = _heading("units?")
holds_values = _heading("values?|output|response|result|y")
counts_replications = _heading(f"(rep|repl|replica|replicate|replication|run|trial|fork|(random|rng)?seed){_NUMBER}")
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
is_centre = _heading("mean|average|avg|score")
is_spread = _heading(
    "sd|std|stdev|stddev|standarddeviation|variance|var|se|sem|stderr|median|halfwidth|ci.*|scoreerror.*"
)
is_summary = _heading(
    "(grand|sub)?totals?|sum|mean|average|avg|median|min|minimum|max|maximum|count|n|overall|all"
    "|sd|std|stdev|stddev|standarddeviation|variance|var|se|sem|stderr|halfwidth|ci(95)?|summe|mittelwert|moyenne"
)

_KINDS_OF_MEASURE = re.compile(
    r"(?<![a-z])(wait|delay|latency|utili[sz]ation|throughput|cost|profit|revenue|makespan|tardiness|wip|inventory"
    r"|queue.?len|(?:cycle|flow|lead|response|sojourn).?time|service.?level|fill.?rate|served|occupancy|availability)"
)


def kind_of_measure(heading: str) -> str:
    """The last word for a common measure in a heading, such as `wait` in `meanWaitingTime`."""
    words = _KINDS_OF_MEASURE.findall(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower())
    return re.sub(r"[\W_]", "", words[-1]).replace("z", "s") if words else ""
