"""`select --out`: which stored replications may be used again.

A model's replications are kept in editions. One is used only if the files and environment variables that the model
read are as they were, and if some replications of it, computed again, come out the same. Otherwise a new one begins.
"""

import contextlib
import itertools
import math
import os
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rsbench.errors import RsbenchError
from rsbench.files import write_atomically
from rsbench.rendering.spreadsheets import as_csv_text, to_csv
from rsbench.sampling.seeds import digest
from rsbench.selection.journal import JOURNAL, NOTE, TABLE, Journal
from rsbench.selection.model_keys import ModelKeys
from rsbench.simulators.recipes import Isolation, Recipe, Result
from rsbench.simulators.replicating import ReplicationSource
from rsbench.simulators.runner import Piece
from rsbench.systems.system import Simulator
from rsbench.workers.comparing import agree, spread_of
from rsbench.workers.ledger import content_hash, folder_of
from rsbench.workers.placement import Placement
from rsbench.workers.rehearsal import evenly

_SECONDS_BETWEEN_TABLES = 2.0
_LOOKED_AT = 20  # stored replications, that show how they vary
_MOST_RANKED = 2000  # the latest stored replications, from which those to replay are chosen
_ONE_IN = 25  # of them is replayed beside the extremes, up to _LOOKED_AT


@dataclass
class _Edition:
    """The replications under one `key`, with what the journal's notes say of them.

    `reads` has a hash of each input, by its path from the model's folder; None marks one that proved to be an output.
    `variables` has a hash of the value of each environment variable that the model read.
    """

    model: str
    key: str
    reads: dict[str, str | None] = field(default_factory=dict)
    variables: dict[str, str] = field(default_factory=dict)
    isolation: Isolation = "shared"
    withdrawn: bool = False
    is_noted: bool = True  # whether the journal knows that it belongs to the model
    seeded: bool = True
    revision: int = -1  # of the ledger, when `reads` was last brought up to date


class Reuse:
    """The store of a selection. It also writes replications.csv, for people and for `select`."""

    def __init__(self, journal: Journal, placement: Placement, warn: Callable[[str], None]) -> None:
        self._journal, self._placement, self._warn = journal, placement, warn
        self._keys = ModelKeys()
        self._by_recipe: dict[Recipe, _Edition] = {}
        self._by_model: dict[str, _Edition] = {}
        self._spent: set[str] = set()  # the keys that have been given up, or adopted, since the journal was opened
        self._hashes: dict[str, str] = {}
        self._environment = dict(os.environ)  # as it was before any model ran
        self._reused: set[tuple[str, int]] = set()
        self._listed: dict[tuple[str, str], ReplicationSource] = {}
        self._columns: dict[str, None] = {}
        self._table_due = 0.0
        placement.watches_here = True
        placement.own_files |= {os.path.normpath(journal.folder / name) for name in (JOURNAL, TABLE)}

    @property
    def reused(self) -> int:
        return len(self._reused)

    def admit(self, sources: Iterable[ReplicationSource]) -> None:
        new = {source.recipe: source for source in sources if source.recipe not in self._by_recipe}
        if not new:
            return
        models = {source: self._keys.current(_system_of(source)) for source in new.values()}
        unsettled = {model: source for source, model in models.items() if model not in self._by_model}
        candidates = {} if self._journal.was_empty else self._candidates(unsettled)
        for source in self._unfaithful(candidates):
            self._withdraw(candidates.pop(source))
        for model, source in unsettled.items():
            self._by_model[model] = candidates.get(source) or self._new_edition(model)
            self._note_ownership(self._by_model[model])
        self._by_recipe |= {source.recipe: self._by_model[model] for source, model in models.items()}

    def _editions(self, model: str) -> dict[str, _Edition]:
        editions: dict[str, _Edition] = {}
        for note in self._journal.notes(model):
            edition = editions.setdefault(note["key"], _Edition(model, note["key"]))
            edition.reads |= note.get("reads", {})
            edition.variables |= note.get("variables", {})
            edition.isolation = note.get("isolation", edition.isolation)
            edition.withdrawn |= note.get("withdrawn", False)
        return editions

    def _candidates(self, sources: dict[str, ReplicationSource]) -> dict[ReplicationSource, _Edition]:
        """For each system, the latest edition whose inputs have not changed."""
        candidates, released, changed = {}, {}, []
        for model, source in sources.items():
            editions = [one for one in self._editions(model).values() if not (one.withdrawn or one.key in self._spent)]
            differences = [self._changed_input(one, source.recipe) for one in editions]
            if sound := [one for one, file in zip(editions, differences, strict=True) if file is None]:
                candidates[source] = sound[-1]
            elif editions:
                changed.append(str(differences[-1]))
            elif (key := self._keys.released(_system_of(source))) and self._is_unclaimed(key):
                released[source] = _Edition(model, key, is_noted=False)
        if changed:
            self._warn(f"{changed[0]} has changed, so what {self._journal.folder} holds from before is not used")
        claims = Counter(edition.key for edition in released.values())  # rsbench 1.0 gave some models one key
        return candidates | {source: edition for source, edition in released.items() if claims[edition.key] == 1}

    def _is_unclaimed(self, key: str) -> bool:
        return key not in self._spent and not self._journal.notes(key) and bool(self._journal.some(key, _LOOKED_AT))

    def _changed_input(self, edition: _Edition, recipe: Recipe) -> str | None:
        for name, hashed in edition.reads.items():
            if hashed is not None and hashed != self._hash(os.path.normpath(folder_of(recipe) / name)):
                return name
        for name, hashed in edition.variables.items():
            if hashed != self._hash_of_variable(name):
                return f"the environment variable {name}"
        return None

    def _hash_of_variable(self, name: str) -> str:
        return digest(ascii(self._environment.get(name))).hex()[:16]

    def _hash(self, path: str) -> str:
        if path not in self._hashes:
            self._hashes[path] = content_hash(path)
        return self._hashes[path]

    def _unfaithful(self, candidates: dict[ReplicationSource, _Edition]) -> list[ReplicationSource]:
        """The systems for which a stored replication does not come out the same when it is computed again."""
        self._placement.meet([source.recipe for source in candidates])
        for edition in candidates.values():
            self._placement.isolate(edition.isolation)
        seeds = {source: self._telling_seeds(source, edition) for source, edition in candidates.items()}
        tried = [source for source in candidates if seeds[source]]
        results = self._placement.results([Piece(source.recipe, seeds[source], source.needed) for source in tried])
        unfaithful = []
        for source, own in zip(tried, results, strict=True):
            if not self._is_faithful(source, candidates[source], dict(zip(seeds[source], own, strict=False))):
                unfaithful.append(source)
        if unfaithful:
            self._warn(
                f"a stored replication of '{unfaithful[0].name}' came out differently when it was computed again, so "
                f"those of {len(unfaithful):,} of the systems in {self._journal.folder} are not used"
            )
        return unfaithful

    def _telling_seeds(self, source: ReplicationSource, edition: _Edition) -> list[int]:
        """A change may touch only rare events, so the extremes of each measure are among them."""
        stored = self._journal.some(edition.key, _MOST_RANKED)
        rows = {seed: own for seed, measures in stored.items() if (own := _used(source, Result(measures)))}
        seeds = evenly(list(rows), min(len(rows) // _ONE_IN, _LOOKED_AT))
        for column in zip(*rows.values(), strict=True):
            values = {seed: value for seed, value in zip(rows, column, strict=True) if not math.isnan(value)}
            if values:
                seeds += [max(values, key=values.__getitem__), min(values, key=values.__getitem__)]
        if not edition.is_noted:  # rsbench 1.0 may have kept two models under this key, one after the other
            seeds += [*self._journal.some(edition.key, 1, latest=False), *list(stored)[-1:]]
        return list(dict.fromkeys(seeds or list(rows)[:1]))

    def _is_faithful(self, source: ReplicationSource, edition: _Edition, results: dict[int, Result]) -> bool:
        early = [_used(source, Result(one)) for one in self._journal.some(edition.key, _LOOKED_AT, False).values()]
        edition.seeded = not results or any(result.seeded for result in results.values())
        for seed, result in results.items():
            if result.failure:
                return False
            again, stored = _used(source, result), _used(source, Result(self._journal.find(edition.key, seed) or {}))
            spreads = [spread_of([values[place] for values in early if values]) for place in range(len(again))]
            if all(map(agree, again, stored, spreads)):
                continue
            # One that takes no seed cannot be held to it, but it must not give its old numbers over again.
            if edition.seeded or again in early:
                return False
        return True

    def _new_edition(self, model: str) -> _Edition:
        keys = (digest(model, number).hex()[:16] for number in itertools.count(len(self._editions(model))))
        key = next(key for key in keys if key not in self._spent and not self._journal.some(key, _LOOKED_AT))
        return _Edition(model, key, is_noted=False)

    def _note(self, edition: _Edition, **facts: Any) -> None:
        self._journal.keep(edition.model, NOTE, {"key": edition.key, **facts})
        edition.is_noted = True

    def _note_ownership(self, edition: _Edition) -> None:
        """Replications that rsbench 1.0 stored belong from now on to this model, and to no other with their key."""
        if not edition.is_noted and self._journal.some(edition.key, _LOOKED_AT):
            self._journal.keep(edition.key, NOTE, {"key": edition.key, "model": edition.model})
            self._spent.add(edition.key)
            self._note(edition)

    def _withdraw(self, edition: _Edition) -> None:
        self._spent.add(edition.key)
        if edition.is_noted:
            self._note(edition, withdrawn=True)

    def start_again(self) -> None:
        """Give up what this selection has stored or used, since a replay has shown some of it to be wrong."""
        for edition in self._by_model.values():
            self._withdraw(edition)
        self._by_model, self._by_recipe, self._listed, self._reused = {}, {}, {}, set()

    def _edition(self, source: ReplicationSource) -> _Edition:
        if source.recipe not in self._by_recipe:
            self.admit([source])
        edition = self._by_recipe[source.recipe]
        if source.is_listed:
            self._listed[source.name, edition.key] = source
        return edition

    def find(self, source: ReplicationSource, seed: int) -> Result | None:
        edition = self._edition(source)
        result = Result(self._journal.find(edition.key, seed) or {}, seeded=edition.seeded)
        if not (result.measures and _used(source, result)):  # the measure that is wanted now may not have been kept
            return None
        if not self._journal.is_new(edition.key, seed):
            self._reused.add((edition.key, seed))
        return result

    def keep(self, source: ReplicationSource, seed: int, result: Result) -> None:
        edition = self._edition(source)
        if edition.revision != self._placement.ledger.revision:
            self._note_inputs(edition, source.recipe)
        self._journal.keep(edition.key, seed, result.measures)
        if (started := time.monotonic()) > self._table_due:
            with contextlib.suppress(RsbenchError):
                self._write_table()
            self._table_due = time.monotonic() + max(_SECONDS_BETWEEN_TABLES, 50 * (time.monotonic() - started))

    def _note_inputs(self, edition: _Edition, recipe: Recipe) -> None:
        ledger, folder = self._placement.ledger, folder_of(recipe)
        inputs = {_name_from(folder, path): path for path in ledger.inputs(recipe)}
        news: dict[str, str | None] = {
            name: self._hash(path) for name, path in inputs.items() if name not in edition.reads
        }
        for name, hashed in edition.reads.items():
            if hashed is not None and ledger.is_written(os.path.normpath(folder / name)):
                news[name] = None
        names = sorted(ledger.variables.get(recipe, set()) - set(edition.variables))
        variables = {name: self._hash_of_variable(name) for name in names}
        if news or variables or not edition.is_noted:
            self._note(edition, reads=news, variables=variables, isolation=self._placement.level)
        edition.reads |= news
        edition.variables |= variables
        edition.revision = ledger.revision

    def _rows(self) -> Iterator[list[Any]]:
        for (name, key), source in self._listed.items():
            number = 0
            while measures := self._journal.find(key, seed := source.seed_of(number)):
                self._columns |= dict.fromkeys(measures)
                number += 1
                yield [as_csv_text(name), number, seed, *map(measures.get, self._columns)]

    def _write_table(self) -> None:
        """It is written in parts, and once more if a late row brings a new measure."""

        def parts() -> Iterator[bytes]:
            rows = self._rows()
            first = list(itertools.islice(rows, 1))
            header = ["system", "replication", "seed", *map(as_csv_text, self._columns)]
            widths.append(len(self._columns))
            is_ascii = all(text.isascii() for text in [*header, *(name for name, _ in self._listed)])
            yield to_csv([header, *first]).encode("utf-8" if is_ascii else "utf-8-sig")
            while batch := list(itertools.islice(rows, 10_000)):
                yield to_csv(batch).encode()

        widths: list[int] = []
        while widths[-1:] != [len(self._columns)]:
            write_atomically(self._journal.folder / TABLE, parts())

    def close(self) -> None:
        try:
            if self._listed:
                self._write_table()
        except RsbenchError as error:
            self._warn(str(error))


def _system_of(source: ReplicationSource) -> Simulator:
    assert isinstance(source.model, Simulator)
    return source.model


def _used(source: ReplicationSource, result: Result) -> list[float]:
    """The values that the choice rests on; none if the result lacks any of them."""
    try:
        return [result.measures[name] for name in source.names_in(result)]
    except ValueError:
        return []


def _name_from(folder: Path, path: str) -> str:
    """A file near the model is named from its folder, so that the two may be moved together."""
    if Path(path).is_relative_to(folder.parent):
        return Path(os.path.relpath(path, folder)).as_posix()
    return Path(path).as_posix()
