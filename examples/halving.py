"""A procedure of one's own: successive halving, which drops the worse half of the systems in each round."""

import numpy as np
from pydantic import Field

from rsbench import Outcome, Procedure, Streams, Task


class Halving(Procedure):
    """Spends a fixed budget, and so promises nothing."""

    basis = ""
    round_length: int = Field(500, ge=1, description="The observations of each survivor in a round.")

    def run(self, streams: Streams, task: Task) -> Outcome:
        alive, sums = np.arange(task.k), np.zeros(task.k)
        while len(alive) > 1:
            sums[alive] += streams.read_rows(alive, self.round_length).sum(axis=1)
            alive, dropped = np.array_split(alive[np.argsort(sums[alive])], 2)
            streams.stop(dropped)
        return Outcome(best=int(alive[0]), means=sums / streams.counts)
