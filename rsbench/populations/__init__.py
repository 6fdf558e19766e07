"""Problems drawn at random from families of models whose means are exact. docs/populations.md describes them."""

from rsbench.populations.families import FAMILIES, families_of
from rsbench.populations.problems import DrawnProblem, Traits, draw_problem, draw_problems
from rsbench.populations.systems import DrawnSystem

__all__ = ["FAMILIES", "DrawnProblem", "DrawnSystem", "Traits", "draw_problem", "draw_problems", "families_of"]
