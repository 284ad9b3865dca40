"""The default rule."""

from ._base import Choice, Problem, Rule
from ._rules import NeighborsBandwidth


class AutoBandwidth(Rule):
    """Nearest-neighbour bandwidths."""

    def _choose(self, problem: Problem) -> Choice:
        return NeighborsBandwidth()._choose(problem)
