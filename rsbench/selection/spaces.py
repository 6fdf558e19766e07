"""The systems of a request as a search takes them: grids that are never listed, and the systems beside them."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from rsbench.inputs.sections import Section
from rsbench.procedures.parts.regions import Region, grid_region, listed_region
from rsbench.selection.request import Request
from rsbench.systems.grids import MOST_SIFTED, Grid, Point, on_grid, written_entries
from rsbench.systems.system import System


class Spaces:
    """Reads a system only when it is asked for."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._singles = {name: entry for name, entry in _entries(request) if not _has_grid(entry)}

    @cached_property
    def grids(self) -> list[Grid]:
        return [Grid(entry, name, self._request.folder) for name, entry in _entries(self._request) if _has_grid(entry)]

    @property
    def example_name(self) -> str:
        if not self.grids:
            return self._listed[0].name
        return self.grids[0].name_of({key: values[0] for key, values in self.grids[0].values.items()})

    def are_more_than(self, most: int) -> bool:
        """Whether there are more designs than this. If `allow` cannot be asked about them all, there may be."""
        count = len(self._singles)
        for grid in self.grids:
            if not grid.has_allow or grid.size > MOST_SIFTED:
                count += grid.size
            else:
                count += sum(1 for _ in itertools.islice(grid.points(), most + 1))
        return count > most

    @cached_property
    def regions(self) -> list[Region]:
        regions = []
        for grid in self.grids:
            grid.require_distinct_values()
            allows = grid.allows if grid.has_allow else None
            regions.append(grid_region(grid.values, allows, partial(self._system, grid)))
        return [*regions, listed_region(self._listed)] if self._listed else regions

    def grid_of(self, region: Region) -> Grid:
        return self.grids[self.regions.index(region)]

    def named(self, name: str) -> System | None:
        """The system that has this name, if any has."""
        for grid in self.grids:
            if (point := grid.point_named(name)) is not None:
                return self._system(grid, point)
        return next((system for system in self._listed if system.name == name), None)

    def _system(self, grid: Grid, point: Point) -> System:
        system = self._request.reader.from_entry(grid.entry_of(point), grid.name_of(point), self._request.folder)
        return replace(system, design=point)

    @cached_property
    def _listed(self) -> list[System]:
        request = self._request
        if not self.grids:
            return request.read_systems()
        if request.source is not None:
            return request.reader.from_objects(self._singles)
        entries = itertools.chain.from_iterable(on_grid(entry, name) for name, entry in self._singles.items())
        return [request.reader.from_entry(entry, name, request.folder) for name, entry in entries]


def has_grid_of_models(request: Request) -> bool:
    grids = [entry for _, entry in _entries(request) if _has_grid(entry)]
    return bool(grids) and all({"python", "command", "process"} & set(entry) for entry in grids)


def _has_grid(entry: Any) -> bool:
    return isinstance(entry, Section) and "grid" in entry


def _entries(request: Request) -> Iterator[tuple[str, Any]]:
    """Each system or grid with its name, as the user gave it. A table has none."""
    source = request.source
    if source is None and "systems" in request.document:
        yield from written_entries(request.document)
    elif isinstance(source, Mapping | list | tuple):
        for name, value in source.items() if isinstance(source, Mapping) else enumerate(source):
            yield str(name), Section(value, f"system '{name}'") if isinstance(value, Mapping) else value
