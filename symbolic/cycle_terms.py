"""The number of a model's cycles, as a term."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

from sympy import Expr, Symbol
from sympy.core.symbol import Str

from referee.symbolic.models import Model
from referee.symbolic.terms import Opaque


class CycleCount(Opaque):
    """The number of orbits of one least period within the states' domains, which may be infinite.

    The arguments are the period, and the names of the states that are absent from the model counted in.
    """

    name = "cycles"
    only_stable: ClassVar[bool] = False

    @classmethod
    def of(cls, period: int, absent: Sequence[Symbol] = ()) -> Expr:
        return cls(period, *(Str(x.name) for x in absent))

    @property
    def period(self) -> int:
        return int(self.args[0])

    def restrict(self, model: Model) -> Model:
        """Return the model whose cycles are counted."""
        return model.on_face([x for x in model.states if Str(x.name) in self.args[1:]])

    def _inside(self) -> str:
        return ", ".join([str(self.period), *(f"{name} = 0" for name in self.args[1:])])

    def _sympystr(self, _: object) -> str:
        return f"{self.name}({self._inside()})"

    def _latex(self, _: object) -> str:
        return rf"\text{{{self._sympystr(None).replace('_', ' ')}}}"


class StableCycleCount(CycleCount):
    name = "stable_cycles"
    only_stable = True
