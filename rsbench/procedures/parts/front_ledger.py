"""What has been shown about a front of designs under several goals (after Kone, Kaufmann and Richert 2023; derived).

Smaller is better on every goal here. A member *covers* a design if it is at most δ worse on every goal. A design
*beats* a member if it is more than δ better on every goal. A front is good if every design that is left out is covered
by a member, and no design beats a member.

Both follow from upper bounds on a member's mean less another design's. The member covers that design if every goal's
bound is at most δ, and is not beaten by it if some goal's bound is. So the members may be picked in any way at all:
while the bounds hold, a front that they vouch for is good.
"""

from typing import Protocol

import numpy as np

from rsbench.arrays import Flags, Floats, Ints

_PARTNERS = 3  # the members that are tried as a design's cover at each look


class Comparisons(Protocol):
    """One design against several others. Each method gives a row for each of the others, and a column for each goal."""

    def gaps(self, design: int, others: Ints) -> Floats:
        """Estimates of the design's means less theirs."""

    def noise(self, design: int, others: Ints) -> Floats:
        """Rough standard errors of the gaps. They only guide the choice of which bounds to compute."""

    def upper(self, design: int, others: Ints) -> Floats:
        """Upper bounds on the gaps, which all hold together."""


class Ledger:
    """The members, and the bounds that have been computed for them.

    Attributes
    ----------
    members : list of int
        The designs that no other is estimated to dominate.
    in_play : ndarray
        False for a design that is known to break a limit. It need not be covered, and can beat nothing.
    """

    def __init__(self, comparisons: Comparisons, k: int, deltas: Floats) -> None:
        self.comparisons, self.deltas = comparisons, deltas
        self.members: list[int] = []
        self.in_play: Flags = np.ones(k, np.bool_)
        self._upper: dict[int, Floats] = {}  # for each member; infinite where nothing is known

    def covered(self) -> Flags:
        """The members, and the designs that one of them is shown to cover."""
        covered = np.zeros(len(self.in_play), np.bool_)
        for member in self.members:
            covered |= self._covers(member)
        return covered

    def not_ruled_out(self) -> Ints:
        """The members, and every design that none of them is shown to cover."""
        kept = self.in_play & ~self.covered()
        kept[self.members] = True
        return np.flatnonzero(kept)

    def choose_members(self) -> None:
        """Take for members the designs that are not ruled out, and that no other is estimated to dominate."""
        self.members = [member for member in self.members if self.in_play[member]]
        remaining, place = self.not_ruled_out(), 0
        while place < len(remaining):
            gaps = self.comparisons.gaps(int(remaining[place]), remaining)
            kept = np.asarray((gaps > 0).any(axis=1))
            kept[place] = True
            remaining, place = remaining[kept], int(kept[:place].sum()) + 1
        self.members = remaining.tolist()
        self._upper = {member: self._bounds_of(member) for member in self.members}

    def open_pairs(self) -> list[tuple[int, Ints]]:
        """Compute the bounds that could vouch for the members, and say where they do not yet.

        Returns
        -------
        list of (int, ndarray)
            A member, with the designs that it may not cover or that may beat it. It is empty if the front is good.
        """
        pairs = self._seek_cover()
        covered = self.covered() & self.in_play
        cover, slack = self._best_cover()
        members = np.array(self.members)
        for member in self.members:
            self._compute(member, members[self._may_beat(member)[members]])
            # The member less a design is at most the member less its cover, plus the cover less the design.
            through_cover = self._upper[member][cover] + slack
            threats = covered & self._may_beat(member) & (through_cover > self.deltas).all(axis=1)
            threats[members] = False
            self._compute(member, np.flatnonzero(threats))
            threats[members] = True
            pairs.append((member, np.flatnonzero(threats & self._may_beat(member))))
        return [(member, others) for member, others in pairs if len(others)]

    def drop_needless_members(self) -> None:
        """Leave out a member that another covers, and betters by more than δ on some goal, where that costs nothing.

        It was a member only for a lead too small to matter. What it alone covered must be covered by the other.
        """
        for member in list(self.members):
            others = np.array([other for other in self.members if other != member], np.int64)
            gaps = self.comparisons.gaps(member, others)
            betters = others[(gaps >= -self.deltas).all(axis=1) & (gaps > self.deltas).any(axis=1)]
            if not len(betters):
                continue
            covered_anyway = np.any([self._covers(other) for other in others.tolist()], axis=0)
            orphans = np.flatnonzero(self._covers(member) & ~covered_anyway & self.in_play)
            for better in betters.tolist():
                self._compute(better, orphans)
                if self._covers(better)[orphans].all():
                    self.members.remove(member)
                    break

    def _bounds_of(self, member: int) -> Floats:
        if member in self._upper:
            return self._upper[member]
        unknown = np.full((len(self.in_play), len(self.deltas)), np.inf)
        unknown[member] = 0
        return unknown

    def _covers(self, member: int) -> Flags:
        return np.asarray((self._upper[member] <= self.deltas).all(axis=1))

    def _may_beat(self, member: int) -> Flags:
        return np.asarray((self._upper[member] > self.deltas).all(axis=1))

    def _compute(self, member: int, others: Ints) -> None:
        if len(others):
            self._upper[member][others] = self.comparisons.upper(member, others)

    def _seek_cover(self) -> list[tuple[int, Ints]]:
        """Try the likeliest members on each design that lacks a cover. Those that still do go with the first."""
        designs = np.flatnonzero(self.in_play & ~self.covered())
        promise = np.array([self._promise(member, designs) for member in self.members])
        partners = np.array(self.members)[np.argsort(-promise, axis=0, kind="stable")]
        lacking = np.ones(len(designs), np.bool_)
        for row in partners[:_PARTNERS]:
            for member in np.unique(row[lacking]).tolist():
                self._compute(member, designs[lacking & (row == member)])
                lacking &= ~self._covers(member)[designs]
        first = partners[0]
        return [(member, designs[lacking & (first == member)]) for member in np.unique(first[lacking]).tolist()]

    def _promise(self, member: int, designs: Ints) -> Floats:
        """By about how many standard errors the member covers each design, on the goal where it is fewest."""
        room = self.deltas - self.comparisons.gaps(member, designs)
        noise = self.comparisons.noise(member, designs)
        certain = np.where(room >= 0, np.inf, -np.inf)
        return np.asarray(np.divide(room, noise, out=certain, where=noise > 0).min(axis=1))

    def _best_cover(self) -> tuple[Ints, Floats]:
        """For each design, a member that covers it and that member's bounds; infinite bounds if there is none."""
        cover = np.full(len(self.in_play), self.members[0])
        slack = np.full((len(self.in_play), len(self.deltas)), np.inf)
        for member in self.members:
            better = self._covers(member) & (self._upper[member] < slack).all(axis=1)
            cover[better], slack[better] = member, self._upper[member][better]
        return cover, slack
