"""MkDocs hooks for what the site adds to docs/: the API reference, a place for every page, and the glossary's tips."""

import importlib
import inspect
import re
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

from rsbench.procedures.registry import PROCEDURES

# Each gets a page, reference/NAME.md, for the names in its __all__.
PUBLIC_MODULES = ("rsbench", "rsbench.procedures", "rsbench.stats")
_ABBREVIATION = re.compile(r"^\| ([A-Z]{2,}) \| ([^|]+) \|", re.MULTILINE)  # a row of the glossary


def on_config(config: MkDocsConfig) -> None:
    """List under "More" every page that the navigation does not name."""
    docs, listed = Path(config.docs_dir), _pages_in(config.nav)
    pages = sorted(path.relative_to(docs).as_posix() for path in docs.rglob("*.md"))
    if unlisted := [page for page in pages if page not in listed]:
        config.nav.append({"More": unlisted})


def _pages_in(entry: str | list | dict) -> set[str]:
    if isinstance(entry, str):
        return {entry}
    children = entry.values() if isinstance(entry, dict) else entry
    return {page for child in children for page in _pages_in(child)}


def on_files(files: Files, config: MkDocsConfig) -> None:
    for name in PUBLIC_MODULES:
        files.append(File.generated(config, f"reference/{name}.md", content=_reference(name)))


def _reference(name: str) -> str:
    """A page that has mkdocstrings render each public function and class. A name is shown in only one module."""
    module = importlib.import_module(name)
    elsewhere = [] if name == "rsbench" else importlib.import_module("rsbench").__all__
    members = [getattr(module, member) for member in module.__all__ if member not in elsewhere]
    functions = [member for member in members if inspect.isfunction(inspect.unwrap(member))]
    classes = [member for member in members if inspect.isclass(member)]
    lines = [
        f"# API: {name}",
        "These entries are made from the docstrings. The [Python API](../api.md) page has examples.",
    ]
    return "\n\n".join(lines + [_entry(member) for member in functions + classes])


def _entry(member: Any) -> str:
    """A procedure's methods are those of `Procedure`, so its entry gives its parameters in their place."""
    directive = f"::: {member.__module__}.{member.__name__}"
    if member not in PROCEDURES.values():
        return directive
    lines = [directive, "    options: {members: false, show_bases: false}", ""]
    lines += [f"In a config it is called `{member.name}`.", "", "| parameter | default | meaning |", "|---|---|---|"]
    for name, field in member.model_fields.items():
        default = "required" if field.is_required() else f"`{field.default!r}`"
        lines.append(f"| `{name}` | {default} | {field.description} |")
    return "\n".join(lines)


def on_page_markdown(markdown: str, config: MkDocsConfig, **_: object) -> str:
    """Spell out each of the glossary's abbreviations when the pointer rests on it."""
    glossary = Path(config.docs_dir, "glossary.md").read_text("utf-8")
    return markdown + "\n\n" + "".join(f"*[{short}]: {long}\n" for short, long in _ABBREVIATION.findall(glossary))
