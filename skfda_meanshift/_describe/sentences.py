"""A sentence for each cluster, which says what sets it apart."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from .._utils import Floats
from .contrasts import MIN_COUNT, Pairs, Region, overlaps, stands_apart

_MAX_CLAUSES = 2
_NO_DIFFERENCE = "no clear difference"
# Of a cluster's regions, the _MAX_TRIED strongest are checked against every cluster.
_MAX_TRIED = 10
# Swings differ only by a ratio of _WIDER or more. The median curve of a small cluster
# follows its members, which makes their swings look smaller.
_WIDER = 1.3


class Explanation(NamedTuple):
    """What is said of a cluster.

    Attributes:
        text: The words, or "" if nothing sets any cluster apart.
        regions: The stretches of the comparison that they make.
        named: Those that they state.
        other: The cluster of that comparison, or None for all the rest.
    """

    text: str
    regions: Sequence[Region] = ()
    named: Sequence[Region] = ()
    other: int | None = None


class Comparison(NamedTuple):
    """A cluster against one other.

    Attributes:
        other: That cluster.
        regions: The stretches in which they differ.
        overlap: Whether no point separates them.
        swinging: The channel in which swings say more than any fixed time, if any.
    """

    other: int
    regions: list[Region]
    overlap: bool
    swinging: int | None


def _rounded(value: float) -> str:
    return f"{float(f'{abs(value):.3g}'):,.12g}"


@dataclass(frozen=True)
class Explainer:
    """Chooses the comparison that explains each cluster, and words it.

    Attributes:
        values: The clusters' values, by cluster, point and channel.
        swings: Their swings to the power 2/3, as if at one point. That makes them
            nearly normal (Wilson and Hilferty 1931).
        typical: Their median swings, by cluster and channel.
        widths: The length of time for which each point stands.
        names: Of the clusters.
        channels: Their names.
        times: The points, as text.
        members: The first curves of each cluster, as text.
    """

    values: Pairs
    swings: Pairs
    typical: Floats
    widths: Floats
    names: list[str]
    channels: list[str]
    times: list[str]
    members: list[str]

    def compare(self, k: int, other: int) -> Comparison:
        """Compare cluster ``k`` with another."""
        if k == other:
            return Comparison(other, [], False, None)
        pointwise = self.values.contrast(k, other)
        swings = self.swings.contrast(k, other)
        log_ratio = np.log(self.typical[k] / self.typical[other])
        agree = np.sign(swings.d[0]) * log_ratio >= np.log(_WIDER)
        effects = np.nan_to_num(swings.effects[0] * agree)
        wins = effects.max() > pointwise.effects.max()
        swinging = int(effects.argmax()) if wins else None
        overlap = overlaps(self.values.clusters, k, other)
        return Comparison(other, pointwise.regions(self.widths), overlap, swinging)

    def explain(
        self, regions: list[list[Region]], nearest: list[Comparison]
    ) -> list[Explanation]:
        """Explain each cluster, given how it differs from the rest and its nearest."""
        if not any(regions) and not any(
            c.regions or c.swinging is not None for c in nearest
        ):
            return [Explanation("")] * len(regions)
        found, last_with = [], dict[str, int]()
        for k, counts in enumerate(self.values.clusters.n):
            if counts.max() < MIN_COUNT:
                text = f"too few to compare. Members: {self.members[k]}"
                found.append(Explanation(text))
                continue
            explanation = self._explain(k, regions[k], nearest[k])
            # If another cluster has this sentence, add a comparison with that one.
            text, twin = explanation.text, last_with.get(explanation.text)
            last_with[text] = k
            if twin is not None:
                more = self._contrast(k, self.compare(k, twin)).text
                same = _NO_DIFFERENCE in text and _NO_DIFFERENCE in more
                text += (
                    f", nor from cluster {self.names[twin]}" if same else f"; {more}"
                )
            found.append(explanation._replace(text=text))
        return found

    def _explain(
        self, k: int, regions: list[Region], nearest: Comparison
    ) -> Explanation:
        contrast = self._contrast(k, nearest)
        if nearest.overlap and nearest.swinging is not None:
            return contrast
        apart = (
            region
            for region in regions[:_MAX_TRIED]
            if stands_apart(self.values.clusters, k, region, self.widths)
        )
        named, ending = list(islice(apart, _MAX_CLAUSES)), ""
        if not (named or nearest.regions or nearest.swinging is not None):
            named, ending = regions[:1], f", with {contrast.text}"
        if not named:
            return contrast
        clauses = self._clauses(named, nearest.overlap, None)
        return Explanation(", and ".join(clauses) + ending, regions, named)

    def _contrast(self, k: int, comparison: Comparison) -> Explanation:
        other, regions, overlap, c = comparison
        if other == k:
            return Explanation("no other cluster large enough to compare")
        name, alone = f"cluster {self.names[other]}", len(self.channels) == 1
        named = self._largest(regions)[: _MAX_CLAUSES - (c is not None)]
        clauses = self._clauses(named, overlap, 0 if alone and not overlap else None)
        if c is not None:
            own, theirs = self.typical[[k, other], c]
            clauses.insert(
                0,
                f"with {'larger' if own > theirs else 'smaller'} swings"
                f"{'' if alone else f' in {self.channels[c]}'} (standard deviation "
                f"{_rounded(own)} against {_rounded(theirs)})",
            )
        text = f"like {name}, but {', and '.join(clauses)}"
        if not clauses:
            text = f"{_NO_DIFFERENCE} from {name} at any fixed time"
        return Explanation(text, regions, named, other)

    def _largest(self, regions: list[Region]) -> list[Region]:
        """Return the regions to state: those that add most to the squared distance.

        The strongest may be a long, flat stretch, where the curves hardly vary and the
        difference is too small to see. Strength only picks the channels, whose units
        may differ.
        """

        def size(region: Region) -> float:
            length = self.widths[region.first : region.last + 1].sum()
            return float(length * region.difference**2)

        rest, found = list(regions), []
        for channel in [region.channel for region in regions[:_MAX_CLAUSES]]:
            found.append(max((r for r in rest if r.channel == channel), key=size))
            rest.remove(found[-1])
        return found

    def _clauses(
        self, regions: list[Region], overlap: bool, channel: int | None
    ) -> list[str]:
        """State some regions. The given channel needs no naming."""
        clauses, verb = [], "tends to be" if overlap else "is"
        for region in regions:
            name = self.channels[region.channel]
            subject = "" if region.channel == channel else f"{name} {verb} "
            channel = region.channel
            way = "higher" if region.difference > 0 else "lower"
            start, end = self.times[region.first], self.times[region.last]
            is_point = region.first == region.last
            when = f"at {start}" if is_point else f"from {start} to {end}"
            clauses.append(f"{subject}{way} by {_rounded(region.difference)} {when}")
        return clauses
