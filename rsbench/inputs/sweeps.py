"""A list in place of a scalar is a sweep."""

import itertools
import math
from collections.abc import Collection, Iterator

from rsbench import limits
from rsbench.inputs.sections import Section


def swept_keys(section: Section, lists: Collection[str] = ()) -> list[str]:
    """The keys that hold sweeps. `lists` are the keys whose ordinary value is a list."""
    return [key for key, value in section.items() if isinstance(value, list) and key not in lists]


def expand(section: Section, lists: Collection[str] = ()) -> Iterator[Section]:
    """A section for each combination of the swept values, the last key varying fastest."""
    keys = swept_keys(section, lists)
    for key in keys:
        if not section[key]:
            raise section.error(key, "an empty list leaves nothing to run")
    require_few(math.prod(len(section[key]) for key in keys), section, keys[-1] if keys else "")
    for values in itertools.product(*(section[key] for key in keys)):
        yield section.derive({**section, **dict(zip(keys, values, strict=True))})


def require_few(cells: int, section: Section, key: str) -> None:
    if cells > limits.CELLS:
        raise section.error(key, f"the sweeps make {cells:,} cells or more, over the limit of {limits.CELLS:,}")
