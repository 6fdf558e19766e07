"""The systems of a search, as spaces of designs: one for each grid, and one for the systems that are listed singly."""

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rsbench.errors import BadValue
from rsbench.inputs.ranges import DecimalRange
from rsbench.search.space import MOST_DRAWN, Design, Space
from rsbench.systems.system import BuiltIn, System

Point = dict[str, Any]


@dataclass(frozen=True)
class Region:
    """A space, and the system that each of its designs stands for."""

    space: Space
    system: Callable[[Design], System]

    def examples(self, wanted: int, rng: np.random.Generator) -> list[System]:
        """A few of its systems, drawn at random."""
        designs = self.space.sample(wanted, rng)
        if not designs:
            raise NoDesigns(self)
        return [self.system(design) for design in designs]


class NoDesigns(BadValue):
    """None of a region's designs could be found to exist."""

    def __init__(self, region: Region) -> None:
        designs = f"the grid's {region.space.combinations:,} designs"
        reason = f"it refuses every one of {designs}"
        if region.space.size is None:
            reason = (
                f"it refused all {MOST_DRAWN:,} that were drawn at random from {designs}; "
                "narrow the ranges, or let the model work out one setting from the others"
            )
        super().__init__("allow", reason)
        self.region = region


def gives_replications(system: System) -> bool:
    """Whether its observations are independent replications, as a search needs."""
    if isinstance(system, BuiltIn):
        process = system.process
        return bool(process.design_keys) or math.isclose(process.variance_constant, process.variance)
    return system.per_replication


def require_replications(systems: Sequence[System]) -> None:
    for system in systems:
        if not gives_replications(system):
            raise BadValue("name", f"a search needs replication models, and '{system.name}' is not one")


def grid_region(
    values: Mapping[str, Sequence[Any]],
    allows: Callable[[Point], bool] | None,
    system: Callable[[Point], System],
) -> Region:
    """The region of a grid.

    Parameters
    ----------
    values
        Those of each setting. Numbers are taken to be in order of size, and anything else to have no order.
    allows, system
        Whether the design at a point of the grid exists, and its system.
    """
    arranged = {key: _arranged(own) for key, own in values.items()}
    varied = [key for key, own in values.items() if len(own) > 1] or list(values)

    def point_of(design: Design) -> Point:
        positions = dict(zip(varied, design, strict=True))
        return {key: own[positions.get(key, 0)] for key, own in arranged.items()}

    space = Space(
        counts=tuple(len(values[key]) for key in varied),
        ordered=tuple(_are_numbers(values[key]) for key in varied),
        allows=None if allows is None else lambda design: allows(point_of(design)),
    )
    return Region(space, lambda design: system(point_of(design)))


def listed_region(systems: Sequence[System]) -> Region:
    """Systems of which nothing is known but their names: one setting, whose values have no order."""
    return Region(Space((len(systems),), (False,)), lambda design: systems[design[0]])


def regions_of(systems: Sequence[System]) -> list[Region]:
    """The regions of systems that are all at hand. Those from one grid are known by their names and their designs."""
    grids: dict[tuple[str, ...], list[System]] = {}
    for system in systems:
        if system.design:
            grids.setdefault((_name_of_grid(system), *system.design), []).append(system)
    regions = [_as_grid(members) for members in grids.values()]
    if rest := [system for system in systems if not system.design]:
        regions.append(listed_region(rest))
    return regions


def _name_of_grid(system: System) -> str:
    before, found, _ = system.name.rpartition(f"{next(iter(system.design))}=")
    return before if found else ""


def _as_grid(systems: Sequence[System]) -> Region:
    """A value may be of any kind, even a list, so it is known by its text."""

    def key_of(point: Point) -> tuple[str, ...]:
        return tuple(map(str, point.values()))

    by_point = {key_of(system.design): system for system in systems}
    values = {
        key: list({str(one.design[key]): one.design[key] for one in systems}.values()) for key in systems[0].design
    }
    return grid_region(values, lambda point: key_of(point) in by_point, lambda point: by_point[key_of(point)])


def _are_numbers(values: Sequence[Any]) -> bool:
    if isinstance(values, range | DecimalRange):
        return True
    return all(isinstance(value, numbers.Real) and not isinstance(value, bool) for value in values)


def _arranged(values: Sequence[Any]) -> Sequence[Any]:
    return sorted(values) if isinstance(values, list) and _are_numbers(values) else values
