"""The configs that come with the package."""

from pathlib import Path

from rsbench.errors import InputError
from rsbench.inputs.sections import suggest

_PACKAGE = Path(__file__).parents[1]


def shipped_configs() -> dict[str, Path]:
    """By name. A wheel has them inside the package, and a checkout beside it."""
    folder = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def find_config(config: str | Path) -> Path:
    """The file at this path, or else the shipped config of this name."""
    path, shipped = Path(config), shipped_configs()
    if path.is_file():
        return path
    if (name := str(config).removesuffix(".yaml")) in shipped:
        return shipped[name]
    raise InputError(f"{config}: no such file or shipped config; {suggest(path.stem, shipped)}")
