"""Species that compete for resources: the evolutionary stable distribution, and schemes in time.

The manual is docs/resource-competition.md.
"""

from referee.numeric.competition.distribution import Distribution, esd
from referee.numeric.competition.runs import Run, integrate, simulate
from referee.numeric.competition.schemes import implicit_step, iterated_step, semi_implicit_step, step_limit
from referee.numeric.competition.system import Competition

__all__ = [
    "Competition",
    "Distribution",
    "Run",
    "esd",
    "implicit_step",
    "integrate",
    "iterated_step",
    "semi_implicit_step",
    "simulate",
    "step_limit",
]
