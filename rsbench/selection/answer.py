"""What `select` found, as plain data."""

from dataclasses import dataclass
from typing import Any, Literal

Status = Literal["selected", "capped", "needs_data"]


@dataclass(frozen=True)
class SystemResult:
    """What became of one system.

    Attributes
    ----------
    mean : float or None
        Its estimated mean; None if none of it was read.
    observations : int
        Its cost: the observations that the procedure read.
    eliminated_at : int or None
        The length of its run when it was eliminated.
    in_contention : bool
        Whether it is chosen or, where there is no decision, could still be.
    interval : (float, float) or None
        The MCB interval for its mean minus the best of the other means; for `qin-interval`, for its mean.
    more_needed : int or None
        Under `needs_data`, an estimate of how many observations its record lacks.
    warmup : int or None
        The observations that the procedure left out of the mean as warm-up.
    """

    name: str
    mean: float | None
    observations: int
    eliminated_at: int | None = None
    in_contention: bool = False
    interval: tuple[float, float] | None = None
    more_needed: int | None = None
    warmup: int | None = None


@dataclass(frozen=True)
class Answer:
    """What `select` found.

    Attributes
    ----------
    status : str
        `selected`; `capped`, if the procedure could not finish; or `needs_data`, if a record ran out.
    best : str or None
        The chosen system. Under `capped` it is only the leader, and under `needs_data` it is None.
    guarantee : str
        What can be claimed, in a sentence or two.
    notices : tuple of str
        What the user should know about how the input was read.
    """

    status: Status
    best: str | None
    systems: tuple[SystemResult, ...]
    procedure: str
    goal: str
    delta: float | None
    confidence: float
    seed: int
    guarantee: str
    notices: tuple[str, ...] = ()

    @property
    def observations(self) -> int:
        """The cost: everything that the procedure read, from all systems."""
        return sum(system.observations for system in self.systems)

    @property
    def contenders(self) -> tuple[str, ...]:
        return tuple(system.name for system in self.systems if system.in_contention)

    def to_dict(self) -> dict[str, Any]:
        """What `--format json` prints. A system's fields that do not apply are left out."""
        systems = [
            {key: value for key, value in vars(system).items() if value is not None or key == "mean"}
            for system in self.systems
        ]
        return (
            {"status": self.status, "best": self.best, "observations": self.observations}
            | vars(self)
            | {"systems": systems}
        )
