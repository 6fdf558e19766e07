"""Which procedure `select` uses when none is named."""

from collections.abc import Collection, Sequence

from rsbench.errors import InputError
from rsbench.procedures.base import Outcome, Task, Wishes
from rsbench.procedures.defaults.whole_record import WholeRecord
from rsbench.streams.samples import Sample

_SEQUENTIAL_PARAMETERS = {"min_run_length", "max_run_length"}


def default_name(wishes: Wishes, parameters: Collection[str], any_replication_model: bool, goals: int = 1) -> str:
    """The name of the default procedure.

    Parameters
    ----------
    wishes
        What the user asked for.
    parameters
        The names of the parameters that the user set. A limit on the length of a run asks for a sequential
        procedure, even on records.
    any_replication_model
        Whether some system gives one result for each seed.
    goals
        How many goals there are.
    """
    if goals > 1:
        return "front"
    if wishes.recorded and _SEQUENTIAL_PARAMETERS.isdisjoint(parameters):
        return "whole-record"
    if not wishes.percentile:
        return "auto"
    if any_replication_model:
        raise InputError(f"statistic: p{wishes.percentile:g}: let the model return this percentile as a measure")
    return "quantile-mcb"


def one_look(samples: Sequence[Sample], task: Task, sign: float) -> Outcome:
    """What the default for records makes of these samples. `sign` is −1 if the largest mean is best."""
    return WholeRecord().judge(samples, task, sign)
