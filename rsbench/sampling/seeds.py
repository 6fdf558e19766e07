"""Seeds that come from names, not positions."""

import hashlib
import json
from typing import Any, NamedTuple

import numpy as np

from rsbench.arrays import Words

PROCEDURE_LABEL = np.uint64(2**63)  # the stream of a procedure's own randomness; no system has this label
_SEED_LIMIT = 2**31 - 1


def digest(*parts: Any) -> bytes:
    """A hash of JSON values that ignores the order of keys."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).digest()


def key_of(*parts: Any) -> Words:
    return np.frombuffer(digest(*parts), "<u8")[:3].astype(np.uint64)


def label_of(name: str) -> int:
    return int.from_bytes(digest(name)[:7])


class Seed(NamedTuple):
    """The address of one run of one replication. With a system's label it fixes a stream."""

    key: Words
    replication: int = 0
    run: int = 0

    def generator(self, label: np.uint64) -> np.random.Generator:
        address = (self.replication, int(label), self.run)
        return np.random.default_rng(np.random.SeedSequence(self.key.tolist(), spawn_key=address))

    def of_replication(self, label: int, number: int) -> int:
        """The seed of one call of a replication model. Like `whole_seed`, it fits any language's generator."""
        address = self.key.astype("<u8").tobytes() + f"{self.replication} {label} {self.run} {number}".encode()
        return 1 + int.from_bytes(hashlib.sha256(address).digest()[:8]) % (_SEED_LIMIT - 1)


def whole_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(1, _SEED_LIMIT))
