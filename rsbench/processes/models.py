"""The built-in processes. Each knows its true mean and its variance constant, lim n·Var(mean of n)."""

import math
from abc import abstractmethod
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, TypeAdapter, model_validator

from rsbench.errors import BadValue
from rsbench.inputs.parameters import Count, Number, Parameters, fold, match_name
from rsbench.inputs.sections import Section
from rsbench.processes import flow_line, inventory, recursions

Row = tuple[int, float, float, float, float]
STEADY = math.nan


class Process(Parameters):
    """A stationary series with known moments."""

    name: ClassVar[str]
    regenerates: ClassVar[bool] = True
    design_keys: ClassVar[tuple[str, ...]] = ()  # the parameters that tell its designs apart, if it is a whole problem

    @property
    @abstractmethod
    def true_mean(self) -> float: ...

    @property
    @abstractmethod
    def variance(self) -> float:
        """The steady-state variance at one instant."""

    @property
    def variance_constant(self) -> float:
        return self.variance

    @abstractmethod
    def row(self) -> Row:
        """The process as the kernels take it."""

    def designs(self) -> list[Self]:
        """The systems that it stands for, if it is a whole problem and not one system."""
        return []

    def with_mean(self, mean: float) -> Self:
        """A process of the same family with another mean, for a configuration's worse systems."""
        return self.model_copy(update={"mean": mean})


class _MeanAndSd(Process):
    mean: Number = Field(0.0, description="The mean.")
    sd: Number = Field(1.0, ge=0, description="The standard deviation of one observation.")

    @property
    def true_mean(self) -> float:
        return self.mean

    @property
    def variance(self) -> float:
        return self.sd**2


class Normal(_MeanAndSd):
    """Independent normal observations."""

    name = "normal"

    def row(self) -> Row:
        return recursions.NORMAL, STEADY, self.mean, self.sd, 0


class Lognormal(_MeanAndSd):
    """Independent skewed observations: a lognormal, scaled and shifted to the mean and sd."""

    name = "lognormal"
    sigma: Number = Field(1.0, ge=0.01, le=5, description="The sd of the logarithm; 1 gives skewness 6.2.")

    def row(self) -> Row:
        centre = math.exp(self.sigma**2 / 2)
        scale = self.sd / (centre * math.sqrt(math.expm1(self.sigma**2)))
        return recursions.LOGNORMAL, STEADY, self.mean - scale * centre, scale, self.sigma


class Uniform(Process):
    """Independent uniform observations."""

    name = "uniform"
    low: Number = Field(0.0, description="The lower end.")
    high: Number = Field(1.0, description="The upper end.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.high < self.low:
            key = "high" if "high" in self.model_fields_set else "low"
            raise BadValue(key, f"low ({self.low:g}) must not be above high ({self.high:g})")
        return self

    @property
    def true_mean(self) -> float:
        return (self.low + self.high) / 2

    @property
    def variance(self) -> float:
        return (self.high - self.low) ** 2 / 12

    def row(self) -> Row:
        return recursions.UNIFORM, STEADY, self.low, self.high - self.low, 0

    def with_mean(self, mean: float) -> Self:
        shift = mean - self.true_mean
        return self.model_copy(update={"low": self.low + shift, "high": self.high + shift})


def _require_positive(process: Process, mean: float) -> None:
    if mean <= 0:
        raise ValueError(f"a worse system would have mean {mean:g}, but that of {process.name} is positive")


class Exponential(Process):
    """Independent exponential observations. A worse system has another scale."""

    name = "exponential"
    mean: Number = Field(1.0, gt=0, description="The mean.")

    @property
    def true_mean(self) -> float:
        return self.mean

    @property
    def variance(self) -> float:
        return self.mean**2

    def row(self) -> Row:
        return recursions.EXPONENTIAL, STEADY, 0, self.mean, 0

    def with_mean(self, mean: float) -> Self:
        _require_positive(self, mean)
        return super().with_mean(mean)


class Bernoulli(Process):
    """Zeros and ones: independent, or a two-state Markov chain."""

    name = "bernoulli"
    mean: Number = Field(0.5, ge=0, le=1, description="The probability of a one.")
    phi: Number = Field(0.0, ge=0, lt=1, description="The lag-1 correlation.")

    @property
    def true_mean(self) -> float:
        return self.mean

    @property
    def variance(self) -> float:
        return self.mean * (1 - self.mean)

    @property
    def variance_constant(self) -> float:
        return self.variance * (1 + self.phi) / (1 - self.phi)

    def row(self) -> Row:
        return recursions.BERNOULLI, STEADY, self.mean, self.phi, 0

    def with_mean(self, mean: float) -> Self:
        if not 0 <= mean <= 1:
            raise ValueError(f"a worse system would have mean {mean:g}, which is no probability")
        return super().with_mean(mean)


class AR1(_MeanAndSd):
    """A first-order autoregression with normal errors, started in steady state."""

    name = "ar1"
    regenerates = False
    kind: ClassVar[int] = recursions.AR1
    phi: Number = Field(gt=-1, lt=1, description="The lag-1 correlation φ.")

    @property
    def variance_constant(self) -> float:
        return self.variance * (1 + self.phi) / (1 - self.phi)

    def row(self) -> Row:
        return self.kind, STEADY, self.mean, self.sd, self.phi


class EAR1(AR1):
    """A first-order autoregression with exponential errors, started from Chen's gamma distribution."""

    name = "ear1"
    kind = recursions.EAR1


class MA1(_MeanAndSd):
    """A first-order moving average of normal errors."""

    name = "ma1"
    regenerates = False
    theta: Number = Field(description="The weight θ of the previous error.")

    @property
    def variance_constant(self) -> float:
        return self.variance * (1 + self.theta) ** 2 / (1 + self.theta**2)

    def row(self) -> Row:
        return recursions.MA1, STEADY, self.mean, self.sd, self.theta


def _start(value: Any) -> Any:
    if fold(value) in ("steady", "steadystate", "empty"):
        return fold(value).removesuffix("state")
    try:
        return TypeAdapter(Annotated[Number, Field(ge=0)]).validate_python(value)
    except ValueError:
        raise ValueError("must be steady, empty or a backlog of zero or more") from None


class _Queue(Process):
    rho: Number = Field(ge=1e-9, lt=1, description="The utilisation ρ.")
    service_rate: Number = Field(1.0, ge=1e-9, le=1e9, description="Services in a unit of time.")
    start: Annotated[Literal["steady", "empty"] | float, BeforeValidator(_start)] = Field(
        "steady", description="Or a backlog: the first delay of mm1, the first count of mm1_count."
    )

    @property
    def arrival_rate(self) -> float:
        return self.rho * self.service_rate

    def _row(self, kind: int) -> Row:
        start = {"steady": STEADY, "empty": 0.0}[self.start] if isinstance(self.start, str) else self.start
        return kind, start, self.arrival_rate, self.service_rate, 0

    @abstractmethod
    def _service_rate_for(self, mean: float) -> float: ...

    def with_mean(self, mean: float) -> Self:
        _require_positive(self, mean)
        rate = self._service_rate_for(mean)
        if not self.arrival_rate / rate < 1:
            raise ValueError(f"a worse system would have mean {mean:g}, which no stable queue has")
        return self.model_copy(update={"service_rate": rate, "rho": self.arrival_rate / rate})


class MM1(_Queue):
    """Customers' delays in an M/M/1 queue. A worse system has another server and the same arrivals."""

    name = "mm1"

    @property
    def true_mean(self) -> float:
        return self.rho / (1 - self.rho) / self.service_rate

    @property
    def variance(self) -> float:
        return self.rho * (2 - self.rho) / ((1 - self.rho) * self.service_rate) ** 2

    @property
    def variance_constant(self) -> float:
        rho = self.rho
        return rho * (2 + 5 * rho - 4 * rho**2 + rho**3) / (1 - rho) ** 4 / self.service_rate**2

    def row(self) -> Row:
        return self._row(recursions.MM1)

    def _service_rate_for(self, mean: float) -> float:
        return self.arrival_rate / 2 + math.sqrt(self.arrival_rate**2 / 4 + self.arrival_rate / mean)


class MM1Count(_Queue):
    """The number in an M/M/1 system, integrated over each unit of time."""

    name = "mm1_count"

    @model_validator(mode="after")
    def _whole_backlog(self) -> Self:
        if isinstance(self.start, float) and not self.start.is_integer():
            raise BadValue("start", "must be a whole number of customers")
        return self

    @property
    def true_mean(self) -> float:
        return self.rho / (1 - self.rho)

    @property
    def variance(self) -> float:
        return self.rho / (1 - self.rho) ** 2

    @property
    def variance_constant(self) -> float:
        return 2 * self.rho * (1 + self.rho) / (1 - self.rho) ** 4 / self.service_rate

    def row(self) -> Row:
        return self._row(recursions.MM1_COUNT)

    def _service_rate_for(self, mean: float) -> float:
        return self.arrival_rate * (1 + mean) / mean


class FlowLine(Process):
    """Replications of a three-station line's throughput. Without s1, s2 and b2 it is a problem of all 3,249 designs."""

    name = "flow_line"
    design_keys = ("s1", "s2", "b2")
    s1: Count | None = Field(None, ge=1, le=18, description="The first station's rate.")
    s2: Count | None = Field(None, ge=1, le=18, description="The second's; the third has the rest of 20.")
    b2: Count | None = Field(None, ge=1, le=19, description="The room at the second; the third has the rest of 20.")
    warmup_jobs: Count = Field(1000, ge=0, le=10**7, description="w, the jobs before the 50 that are timed.")

    @model_validator(mode="after")
    def _whole_design(self) -> Self:
        if None in (design := (self.s1, self.s2, self.b2)) and any(design):
            raise BadValue(("s1", "s2", "b2")[design.index(None)], "missing. A design needs s1, s2 and b2")
        if (self.s1 or 0) + (self.s2 or 0) >= flow_line.TOTAL_RATE:
            raise BadValue("s2", "s1 + s2 must be below 20, to leave a rate for the third station")
        return self

    def designs(self) -> list[Self]:
        if self.s1 is not None:
            return []
        return [self.model_copy(update={"s1": s1, "s2": s2, "b2": b2}) for s1, s2, b2 in flow_line.designs()]

    @property
    def true_mean(self) -> float:
        """The exact throughput. A replication is a reciprocal, so its own mean is about 1.5% higher."""
        assert self.s1 and self.s2 and self.b2
        return flow_line.throughput(self.s1, self.s2, self.b2)

    @property
    def variance(self) -> float:
        return math.nan

    def row(self) -> Row:
        assert self.s1 and self.s2 and self.b2
        return recursions.FLOW_LINE, self.warmup_jobs, self.s1, self.s2, self.b2

    def with_mean(self, mean: float) -> Self:
        raise ValueError("a flow line has no configuration; leave out s1, s2 and b2 for all its designs, or list some")


class Inventory(Process):
    """Replications of an (s, S) inventory's cost. Without s and S it is a problem of all 2,901 designs."""

    name = "inventory"
    design_keys = ("s", "S")
    s: Count | None = Field(None, ge=-10_000, le=10_000, description="An order is placed when stock is below this.")
    S: Count | None = Field(None, ge=-10_000, le=10_000, description="The order raises the stock to this.")

    @model_validator(mode="after")
    def _whole_design(self) -> Self:
        if (self.s is None) != (self.S is None):
            raise BadValue("s" if self.s is None else "S", "missing. A design needs s and S")
        if self.s is not None and self.S is not None and self.s > self.S:
            raise BadValue("s", f"must not be above S, which is {self.S}")
        return self

    def designs(self) -> list[Self]:
        if self.s is not None:
            return []
        return [self.model_copy(update={"s": low, "S": high}) for low, high in inventory.designs()]

    @property
    def true_mean(self) -> float:
        assert self.s is not None and self.S is not None
        return inventory.mean_cost(self.s, self.S)

    @property
    def variance(self) -> float:
        return math.nan

    def row(self) -> Row:
        assert self.s is not None and self.S is not None
        return recursions.INVENTORY, 0, self.s, self.S, 0

    def with_mean(self, mean: float) -> Self:
        raise ValueError("an inventory has no configuration; leave out s and S for all its designs, or list some")


_ALL: tuple[type[Process], ...] = (
    Normal,
    Uniform,
    Exponential,
    Lognormal,
    Bernoulli,
    AR1,
    EAR1,
    MA1,
    MM1,
    MM1Count,
    FlowLine,
    Inventory,
)
PROCESSES = {process.name: process for process in _ALL}
PROCESS_KEYS = list(dict.fromkeys(key for process in _ALL for key in process.known_keys()))


def find_process(section: Section) -> type[Process]:
    """The class that the section's `process` names."""
    with section.blame("process"):
        return PROCESSES[match_name(section["process"], PROCESSES, {"expon": "exponential"})]
