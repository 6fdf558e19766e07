"""Replications on a Dask cluster. Each thread of a worker keeps hosts of its own, as one job does here."""

import contextlib
import os
import pickle
import threading
import uuid
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import cloudpickle

from rsbench.errors import RsbenchError
from rsbench.simulators.recipes import InMemory, Isolation, Recipe, Result
from rsbench.simulators.runner import Piece
from rsbench.simulators.user_files import UserFiles
from rsbench.workers.hosts import Hosts
from rsbench.workers.ledger import Ledger, folder_of, may_travel
from rsbench.workers.origins import users_code_by_value
from rsbench.workers.pool import Pool

_guests: dict[int, "_Guest"] = {}  # in a worker, by thread


class _Guest:
    """What one thread of a worker holds for one selection."""

    def __init__(self, token: str) -> None:
        self.token = token
        self.hosts = Hosts(lambda message: None, lambda recipe, touched: None)
        self.recipes: dict[tuple[int, str], Recipe] = {}
        self.busy = False


def _replicate(
    token: str,
    number: int,
    packed: bytes,
    files: UserFiles,
    seeds: Sequence[int],
    needed: Sequence[str],
    level: Isolation,
) -> list[Result]:
    thread = threading.get_ident()
    if thread in _guests and _guests[thread].token != token:
        _guests.pop(thread).hosts.close()
    if thread not in _guests:
        _guests[thread] = _Guest(token)
    guest = _guests[thread]
    if (number, files.digest) not in guest.recipes:
        guest.recipes[number, files.digest] = replace(pickle.loads(packed), folder=str(files.local_folder()))
    piece = Piece(guest.recipes[number, files.digest], seeds, needed)
    guest.hosts.may_reload = level != "replication"
    guest.busy = True
    try:
        guest.hosts.compute([piece], 1, lambda recipe: level)
    except RsbenchError as error:
        piece.take(Result({}, str(error)))
    finally:
        guest.busy = False
    return piece.results[: len(seeds)]


def _dismiss(token: str) -> None:
    for thread, guest in list(_guests.items()):
        if guest.token == token and not guest.busy:
            _guests.pop(thread).hosts.close()


class Remote:
    """Sends each piece with the files that its model is known to read.

    A replication that fails on a worker is computed here, since it may only have lacked a file that we have yet to
    see it read.
    """

    def __init__(self, pool: Pool, ledger: Ledger, compute_here: Callable[[Piece], Result]) -> None:
        self._pool, self._ledger, self._compute_here = pool, ledger, compute_here
        self._token = uuid.uuid4().hex
        self._packed: dict[Recipe, tuple[int, bytes]] = {}
        self._first_in: dict[str | None, Recipe] = {}
        self._files: dict[tuple[str, ...], UserFiles] = {}

    def start_again(self) -> None:
        """Leave behind the hosts that the workers have now."""
        self._token = uuid.uuid4().hex

    def _files_of(self, recipe: Recipe) -> UserFiles:
        folder = folder_of(recipe)
        first = self._first_in.setdefault(recipe.folder, recipe)
        named = {os.path.normpath(folder / name) for name in recipe.files}
        inputs = {*self._ledger.inputs(first), *self._ledger.inputs(recipe)}
        paths = sorted(path for path in inputs if path in named or may_travel(Path(path), folder))
        key = str(folder), *paths
        if key not in self._files:
            self._files[key] = UserFiles.gather(folder, [path for path in paths if Path(path).is_file()])
        return self._files[key]

    def _work(self, piece: Piece, level: Isolation) -> tuple[Callable[[], list[Result]], UserFiles]:
        recipe, files = piece.recipe, self._files_of(piece.recipe)
        if recipe not in self._packed:
            try:
                with users_code_by_value() if isinstance(recipe.code, InMemory) else contextlib.nullcontext():
                    self._packed[recipe] = len(self._packed), cloudpickle.dumps(recipe)
            except Exception as error:
                raise RsbenchError(f"system '{recipe.name}' cannot be sent to the cluster: {error}") from None
        seeds = piece.seeds[len(piece.results) :]
        return partial(_replicate, self._token, *self._packed[recipe], files, seeds, piece.needed, level), files

    def compute(self, pieces: Sequence[Piece], level_of: Callable[[Recipe], Isolation]) -> None:
        while pieces := [piece for piece in pieces if piece.is_open]:
            works, sent = zip(*(self._work(piece, level_of(piece.recipe)) for piece in pieces), strict=True)
            with contextlib.closing(self._pool.compute(works, partial(_describe, pieces))) as computed:
                for position, results in computed:
                    piece = pieces[position]
                    for result in results:
                        if result.failure and result.form != "lost":
                            result = self._second_opinion(piece, result, sent[position])
                        piece.take(result)
                        if piece.halts:
                            return

    def _second_opinion(self, piece: Piece, theirs: Result, sent: UserFiles) -> Result:
        ours = self._compute_here(piece)
        if ours.failure or self._files_of(piece.recipe).digest != sent.digest:
            return ours
        advice = "install there what it imports, and name in `files` what it reads through a program or a C library"
        return theirs._replace(failure=f"on the cluster, though not here, {theirs.failure}; {advice}")

    def close(self) -> None:
        self._pool.on_each_worker(partial(_dismiss, self._token))


def _describe(pieces: Sequence[Piece], position: int) -> str:
    return f"system '{pieces[position].recipe.name}', from seed {pieces[position].next_seed} on"
