"""MkDocs hooks that let a page link to any file of the repository, by the relative path that works on GitHub.

The README becomes the home page. Every other file outside docs/ that a page links to gets a page under files/.
A link to a file that does not exist is left alone, so that the strict build reports it.
"""

import posixpath
import re
from pathlib import Path
from urllib.parse import quote, unquote

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

_LINK = re.compile(r"(?<=\]\()(?P<path>[^)\s#:]+)(?P<anchor>#[^)\s]*)?(?=\))")  # not to a web address
_LISTED = {"", ".awk", ".csv", ".json", ".py", ".toml", ".txt", ".yaml", ".yml"}  # the rest are only copied
_MOST_LINES = 400
_FRONT_MATTER = "---\nsearch: {exclude: true}\nhide: [toc]\n---\n"


def on_files(files: Files, config: MkDocsConfig) -> None:
    site = _Site(files, config)
    for page in files.documentation_pages():
        if page.abs_src_path:
            page.content_string = site.with_links_moved(page.content_string, f"docs/{page.src_uri}")
    site.publish("README.md")


class _Site:
    """Files are named by their paths in the repository, as `source`, and in the site, as `place`."""

    def __init__(self, files: Files, config: MkDocsConfig) -> None:
        self.files, self.config = files, config
        self.root = Path(config.docs_dir).parent
        self.published: set[str] = set()

    def place_of(self, source: str) -> str:
        path = self.root / source
        if source == "README.md":
            return "index.md"
        if self._is_in_site(source):
            return source.removeprefix("docs/")
        if path.is_dir():
            return posixpath.normpath(f"files/{source}/index.md")
        return f"files/{source}.md" if path.suffix in _LISTED else f"files/{source}"

    def _is_in_site(self, source: str) -> bool:
        file = self.files.get_file_from_path(source.removeprefix("docs/")) if source.startswith("docs/") else None
        return file is not None and file.inclusion.is_included()

    def with_links_moved(self, markdown: str, source: str) -> str:
        """The text of a page, with each link led to its target's place. The targets are published too."""

        def moved(link: re.Match[str]) -> str:
            target = posixpath.normpath(posixpath.join(posixpath.dirname(source), unquote(link["path"])))
            if target.startswith(("..", "/")) or not (self.root / target).exists():
                return link[0]
            self.publish(target)
            path = posixpath.relpath(f"/{self.place_of(target)}", f"/{posixpath.dirname(self.place_of(source))}")
            anchor = link["anchor"] if target.endswith(".md") else None  # only GitHub has anchors for lines of code
            return quote(path) + (anchor or "")

        return _LINK.sub(moved, markdown)

    def publish(self, source: str) -> None:
        if source in self.published or self._is_in_site(source):
            return
        self.published.add(source)
        path, place = self.root / source, self.place_of(source)
        if source == "README.md":
            self._add(place, self.with_links_moved(path.read_text("utf-8"), source))
        elif path.is_dir():
            self._add(place, _FRONT_MATTER + self._contents(source))
        elif path.suffix == ".md":
            text = self.with_links_moved(path.read_text("utf-8"), source)
            self._add(place, f"{_FRONT_MATTER}# {source}\n\n{text}")
        else:
            self._add(f"files/{source}", path.read_bytes())
            if path.suffix in _LISTED:
                self._add(place, _FRONT_MATTER + _listing(source, path))

    def _add(self, place: str, content: str | bytes) -> None:
        self.files.append(File.generated(self.config, place, content=content, inclusion=InclusionLevel.NOT_IN_NAV))

    def _contents(self, folder: str) -> str:
        lines = [f"# {folder}/\n"]
        for path in sorted((self.root / folder).iterdir()):
            if not path.name.startswith((".", "__pycache__")):
                source = path.relative_to(self.root).as_posix()
                self.publish(source)
                link = posixpath.relpath(self.place_of(source), f"files/{folder}")
                lines.append(f"- [`{path.name}`]({quote(link)})")
        return "\n".join(lines)


def _listing(source: str, path: Path) -> str:
    lines = path.read_text("utf-8", errors="replace").splitlines()
    note = f" These are the first {_MOST_LINES} of its {len(lines):,} lines." if len(lines) > _MOST_LINES else ""
    shown = "\n".join(lines[:_MOST_LINES])
    download = f'<a href="{quote(path.name)}" download>Download this file</a>.'
    return f"# {source}\n\n{download}{note}\n\n``````{path.suffix.lstrip('.') or 'text'}\n{shown}\n``````"
